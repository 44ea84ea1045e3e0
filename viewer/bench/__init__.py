"""Measures the player on this machine. It may use every other package, and writes only temporary files.

Each figure has another from the same run to be compared with, so a ratio means the same anywhere.
docs/performance.md says what each one covers.
"""

Figures = dict[str, float]

DISPLAY_RATE, VIDEO_RATE = 80, 30  # Hz
