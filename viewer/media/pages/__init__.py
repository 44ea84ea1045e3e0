"""Finds the video on a web page, through yt-dlp."""
