"""Finds a video's subtitles, and says which words are due at a time. Nothing but plain text comes out."""
