"""Puts a HEIC or AVIF photo together: its tiles, its transparency, and then its crop, turn and mirror."""

from collections.abc import Iterator, Mapping
from math import ceil
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from viewer.media.reading.boxes import fields
from viewer.media.reading.container import UNREADABLE, open_container
from viewer.media.reading.heif import Item
from viewer.media.reading.limits import MAX_PIXELS, check_size
from viewer.media.reading.location import Location
from viewer.media.reading.packets import Pace
from viewer.media.reading.stills import over_black, pixels_of
from viewer.media.reading.views import Decoded

_Planes = list[NDArray]


def assemble(location: Location, eyes: tuple[Item, ...]) -> list[av.VideoFrame]:
    """A frame for each, in the tiles' own pixel format."""
    items = [*eyes, *(eye.alpha for eye in eyes if eye.alpha)]
    for item in items:
        check_size(location, *item.size)
    tiles = _decode(location, {number for item in items for number in item.tiles})
    return [_frame(location, eye, tiles) for eye in eyes]


def _decode(location: Location, numbers: set[int]) -> dict[int, av.VideoFrame]:
    tiles, room = {}, 3 * MAX_PIXELS  # for two eyes, and what their tiles overhang
    try:
        with open_container(location) as container:
            streams = [s for s in container.streams.video if s.id in numbers and s.codec_context]
            for packet in container.demux(streams) if streams else ():
                if packet.size and not packet.is_corrupt and room > 0:
                    decoder: Any = packet.stream.codec_context
                    decoder.options = {"max_pixels": str(min(room, MAX_PIXELS))}
                    decoder.thread_count = 1 if len(streams) > 4 else 0  # each tile has a decoder of its own
                    for frame in decoder.decode(packet) + decoder.decode(None):
                        tiles[packet.stream.id] = frame
                        room -= frame.width * frame.height
    except av.FFmpegError:
        raise location.error(UNREADABLE) from None
    if set(tiles) != numbers:
        raise location.error(UNREADABLE)
    return tiles


def _frame(location: Location, item: Item, tiles: Mapping[int, av.VideoFrame]) -> av.VideoFrame:
    first = tiles[item.tiles[0]]
    planes = _joined(location, item, tiles)
    name = first.format.name
    if item.is_on_its_side and "422" in name:  # no format halves the rows alone at every depth
        planes[1:] = [plane.repeat(2, axis=1)[:, : item.size[0]] for plane in planes[1:]]
        name = name.replace("422", "444")
    opacity = _joined(location, item.alpha, tiles)[0] if item.alpha else None
    if opacity is not None and item.alpha:
        top = 2 ** tiles[item.alpha.tiles[0]].format.components[0].bits - 1
        planes = over_black(planes, opacity, top, first)
    for kind, content in item.properties:
        planes = _transformed(planes, kind, content)

    frame = av.VideoFrame(planes[0].shape[1], planes[0].shape[0], name)
    for index, plane in enumerate(planes):
        target = pixels_of(frame, index)
        target[:] = plane[: target.shape[0], : target.shape[1]]
    for tag in ("color_range", "colorspace", "color_primaries", "color_trc"):
        setattr(frame, tag, getattr(first, tag))
    return frame


def _joined(location: Location, item: Item, tiles: Mapping[int, av.VideoFrame]) -> _Planes:
    frames, (width, height) = [tiles[number] for number in item.tiles], item.size
    first = frames[0]
    columns, rows = ceil(width / first.width), ceil(height / first.height)
    kinds = {(frame.width, frame.height, frame.format.name) for frame in frames}
    is_regular = len(frames) == 1 or (len(kinds) == 1 and first.width % 2 == first.height % 2 == 0)
    if columns * rows != len(frames) or not is_regular:
        raise location.error("is a photo whose parts do not make up a grid; convert it to JPEG")
    planes = []
    for index, plane in enumerate(first.planes):
        parts = [pixels_of(frame, index) for frame in frames]
        whole = np.block([parts[row * columns :][:columns] for row in range(rows)])
        across, down = round(first.width / plane.width), round(first.height / plane.height)
        planes.append(whole[: ceil(height / down), : ceil(width / across)])
    return planes


def _transformed(planes: _Planes, kind: bytes, content: memoryview) -> _Planes:
    if kind == b"irot" and content:
        return [np.rot90(plane, content[0] & 3) for plane in planes]
    if kind == b"imir" and content:
        return [np.flip(plane, content[0] & 1) for plane in planes]
    if kind == b"clap" and (numbers := fields(">4IiIiI", content, 0)) and all(numbers[1::2]):
        width, height, right, down = (numbers[i] / numbers[i + 1] for i in range(0, 8, 2))
        whole = np.array(planes[0].shape)
        size = np.clip(np.round([height, width]), 1, whole).astype(int)
        start = np.clip((whole - size) / 2 + (down, right), 0, whole - size).astype(int)
        steps = [np.round(whole / plane.shape).astype(int) for plane in planes]
        return [
            plane[slice(*span[0]), slice(*span[1])]
            for plane, step in zip(planes, steps, strict=True)
            for span in [np.column_stack([start // step, -(-(start + size) // step)])]
        ]
    return planes


class TileReader:
    decoder_name = "software"

    def __init__(self, location: Location, eyes: tuple[Item, ...]) -> None:
        self._location = location
        self._eyes = eyes

    def read(self, start: float, pace: Pace, exact: bool = True) -> Iterator[Decoded]:
        left, *others = assemble(self._location, self._eyes)
        yield Decoded(left, 0.0, 0.0, right=others[0] if others else None)
