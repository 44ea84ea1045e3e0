"""Walks the boxes of MP4, QuickTime and HEIF files.

Callers follow fixed paths, so a file cannot make a walk nest deeper.
"""

import struct
from collections.abc import Callable, Iterator

ReadAt = Callable[[int, int], bytes]  # offset and size to the bytes there: fewer at the end

NOTHING = memoryview(b"")
_MAX_INDEX = 64 << 20  # bytes; ten hours of video need about half
_MAX_SIBLINGS = 64


def top_box(read: ReadAt, wanted: bytes) -> memoryview:
    """The content of a box at the file's top level."""
    offset = 0
    for _ in range(_MAX_SIBLINGS):
        if not (header := _header(read(offset, 16), 2**48 - offset)):
            break
        kind, start, size = header
        if kind == wanted:
            return memoryview(read(offset + start, min(size - start, _MAX_INDEX)))
        offset += size
    return NOTHING


def children(content: memoryview, most: int = _MAX_SIBLINGS) -> Iterator[tuple[bytes, memoryview]]:
    """Each box's kind and content."""
    for _ in range(most):
        if not (header := _header(content[:16], len(content))):
            return
        kind, start, size = header
        yield kind, content[start:size]
        content = content[size:]


def find(content: memoryview, *path: bytes) -> memoryview:
    for wanted in path:
        content = next((child for kind, child in children(content) if kind == wanted), NOTHING)
    return content


def fields(layout: str, content: bytes | memoryview, offset: int) -> tuple[int, ...] | None:
    """As `struct` unpacks them; None where the content ends too soon."""
    enough = 0 <= offset <= len(content) - struct.calcsize(layout)
    return struct.unpack_from(layout, content, offset) if enough else None


def _header(head: bytes | memoryview, remaining: int) -> tuple[bytes, int, int] | None:
    """A box's kind, where its content starts, and its whole size."""
    if len(head) < 8:
        return None
    size, kind = struct.unpack_from(">I4s", head)
    start = 8
    if size == 1 and len(head) >= 16:
        start, (size,) = 16, struct.unpack_from(">Q", head, 8)
    size = size or remaining
    return (kind, start, size) if start <= size <= remaining else None
