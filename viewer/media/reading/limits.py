"""The largest picture that is decoded."""

from viewer.media.reading.location import Location

MAX_SIDE = 32768
MAX_PIXELS = 16000 * 16000  # a 16K top-bottom frame is 15360², and FFmpeg itself stops just short of 16384²
LIMIT = f"the limit of {MAX_PIXELS // 10**6} megapixels and {MAX_SIDE} pixels a side"


def check_size(location: Location, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise location.error(f"is {width}x{height}, past {LIMIT}; scale it down")
