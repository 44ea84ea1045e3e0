"""Which subtitles are chosen, the picture of their words that is due, and how near it must seem."""

from viewer.playback.subtitles.choosing import Subtitles

__all__ = ["Subtitles"]
