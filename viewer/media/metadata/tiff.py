"""Reads the directories of tags that EXIF and the multi-picture format borrow from TIFF."""

from viewer.media.reading.boxes import fields

_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 7: 1, 10: 8, 13: 4}  # bytes, by a value's type
_NUMBERS = {3: "H", 4: "I", 5: "2I", 10: "2i", 13: "I"}
_MAX_TAGS = 512


class Directory:
    """Empty wherever the data makes no sense. `tiff` starts at its byte order mark."""

    def __init__(self, tiff: memoryview, offset: int | None = None) -> None:
        self._tiff = tiff
        self.order = "<" if tiff[:2] == b"II" else ">"
        start = self._integer("I", 4) if offset is None else offset
        count = min(self._integer("H", start), _MAX_TAGS) if start else 0
        self._end = start + 2 + 12 * count
        self._values: dict[int, tuple[int, memoryview]] = {}
        for at in range(start + 2, self._end, 12):
            tag, kind, length, place = fields(f"{self.order}2H2I", tiff, at) or (0, 0, 0, 0)
            size = _SIZES.get(kind, 0) * length
            self._values[tag] = kind, tiff[at + 8 if size <= 4 else place :][:size]

    def data(self, tag: int) -> memoryview:
        return self._values.get(tag, (0, self._tiff[:0]))[1]

    def number(self, tag: int) -> float:
        """0 where there is none."""
        kind, data = self._values.get(tag, (0, self._tiff[:0]))
        parts = fields(self.order + _NUMBERS[kind], data, 0) if kind in _NUMBERS else None
        numerator, denominator = (*(parts or (0,)), 1)[:2]
        return numerator / denominator if denominator else 0.0

    def inner(self, tag: int) -> "Directory":
        return Directory(self._tiff, int(self.number(tag)))

    def next(self) -> "Directory":
        return Directory(self._tiff, self._integer("I", self._end) if self._values else 0)

    def _integer(self, layout: str, offset: int) -> int:
        return (fields(self.order + layout, self._tiff, offset) or (0,))[0]
