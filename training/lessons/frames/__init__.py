"""The lesson of the networks that take a whole frame: whole views at 640 by 320, as in the paper."""
