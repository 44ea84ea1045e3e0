"""Decides what a sound track's channels are, and gives them as stereo or as first-order ambisonics."""
