"""The lesson of the networks that give layers: views at 640 by 320, as in the paper."""
