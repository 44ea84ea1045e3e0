"""Reads which pictures a HEIC or AVIF photo is made of. FFmpeg offers each tile as a stream."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from struct import calcsize

from viewer.media.reading.boxes import NOTHING, ReadAt, children, fields, find, top_box

_MAX_ITEMS = 4096
# Apple's cameras wrote these properties before they had names.
_UUIDS = {
    bytes.fromhex("22cc04c7d6d94e079d904eb6ecbaf3a3"): b"cmin",
    bytes.fromhex("4363e9145b7d4aab97aebea69803b434"): b"cmex",
}
_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0", b"urn:mpeg:hevc:2015:auxid:1\0")

Property = tuple[bytes, memoryview]  # its kind and content


@dataclass(frozen=True)
class Item:
    """One whole picture."""

    tiles: tuple[int, ...]  # the coded items' numbers, row by row
    properties: tuple[Property, ...]  # in the order in which they apply
    alpha: "Item | None" = None

    @property
    def size(self) -> tuple[int, ...]:
        """The width and height as stored, before any turn."""
        return fields(">2I", self.content(b"ispe"), 4) or (0, 0)

    @property
    def is_on_its_side(self) -> bool:
        return int.from_bytes(self.content(b"irot")[:1]) % 2 == 1

    def content(self, wanted: bytes) -> memoryview:
        """Of a property."""
        return next((content for kind, content in self.properties if kind == wanted), NOTHING)


def read_eyes(read: ReadAt) -> tuple[Item, ...]:
    """The left and the right picture of a stereo pair, or else the main one; none if it is no such file."""
    meta = top_box(read, b"meta")[4:]
    properties = _properties(find(meta, b"iprp"))
    references = list(_references(find(meta, b"iref")))
    tiles = {number: others for kind, number, others in references if kind == b"dimg"}
    auxiliaries = [(number, others) for kind, number, others in references if kind == b"auxl"]

    def plain(number: int) -> Item:
        return Item(tiles.get(number, (number,)), properties.get(number, ()))

    def with_alpha(number: int) -> Item:
        extras = (plain(extra) for extra, owners in auxiliaries if number in owners)
        alpha = next((extra for extra in extras if bytes(extra.content(b"auxC")[4:]) in _ALPHA), None)
        return replace(plain(number), alpha=alpha)

    pair, main = fields(">8x3I", find(meta, b"grpl", b"ster"), 0), find(meta, b"pitm")
    for numbers in (pair[1:] if pair and pair[0] == 2 else (), fields(f">{_number(main)}", main, 4) or ()):
        items = tuple(map(with_alpha, numbers))
        if items and all(min(item.size) > 0 and item.tiles for item in items):
            return items
    return ()


def _number(full_box: memoryview) -> str:
    """How it stores an item's number, by its version."""
    return "H" if full_box[:1] == b"\0" else "I"


def _references(box: memoryview) -> Iterator[tuple[bytes, int, tuple[int, ...]]]:
    """Each one's kind, the item that it is from, and those that it is to."""
    head = f">{_number(box)}H"
    for kind, content in children(box[4:], _MAX_ITEMS):
        number, count = fields(head, content, 0) or (0, 0)
        yield kind, number, fields(f">{count}{_number(box)}", content, calcsize(head)) or ()


def _properties(box: memoryview) -> dict[int, tuple[Property, ...]]:
    """By the item's number."""
    listed = [
        (_UUIDS.get(bytes(content[:16]), kind), content[16:]) if kind == b"uuid" else (kind, content)
        for kind, content in children(find(box, b"ipco"), _MAX_ITEMS)
    ]
    links, found, offset = find(box, b"ipma"), {}, 8
    flags, count = fields(">2I", links, 0) or (0, 0)
    head = f">{_number(links)}B"
    link, mask = ("H", 0x7FFF) if flags & 1 else ("B", 0x7F)
    for _ in range(min(count, _MAX_ITEMS)):
        if not (header := fields(head, links, offset)):
            break
        number, length = header
        places = [place & mask for place in fields(f"{head}{length}{link}", links, offset) or ()][2:]
        found[number] = tuple(listed[place - 1] for place in places if 0 < place <= len(listed))
        offset += calcsize(f"{head}{length}{link}")
    return found
