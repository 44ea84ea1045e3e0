"""The small network's lesson: true depth, and patches of true views at the video's resolution."""
