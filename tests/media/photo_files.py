"""Writes MPO, JPS and HEIC photos, as their specifications lay them out."""

import io
import struct

import av
import numpy as np
from PIL import Image

from tests.media.files import box, write_video

DISPARITY, PREVIEW, GAIN_MAP = 0x020002, 0x010001, 0


def jpeg(rgb, **options):
    file = io.BytesIO()
    Image.fromarray(rgb).save(file, "JPEG", quality=92, **options)
    return file.getvalue()


def exif(tags):
    data = Image.Exif()
    data[0x010F] = "Maker"
    data.get_ifd(0x8769).update(tags)
    return data.tobytes()


def with_segment(picture, marker, content):
    return picture[:2] + struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content + picture[2:]


def mpo(first, second, kind=DISPARITY, viewpoints=(1, 2), order=">"):
    """Two JPEGs, taken 75 mm apart."""
    start = b"MPF\0" + (b"MM" if order == ">" else b"II") + struct.pack(f"{order}HI", 42, 8)

    def attributes(viewpoint, offset):
        tags = (0xB101, 4, 1, viewpoint, 0xB206, 5, 1, offset + 30)
        return struct.pack(f"{order}H2H2I2H2I3I", 2, *tags, 0, 75, 1000)

    def leading(size):
        index = struct.pack(f"{order}H2H2II", 1, 0xB002, 7, 32, 26, 58)
        own = 0x20000000 | (kind if kind == DISPARITY else 0x030000)
        index += struct.pack(f"{order}3I4x3I4x", own, size, 0, kind, len(second), max(size - 10, 0))
        return with_segment(first, 0xE2, start + index + attributes(viewpoints[0], 58))

    second = with_segment(second, 0xE2, start + attributes(viewpoints[1], 8))
    return leading(len(leading(0))) + second


def jps(picture, layout, flags):
    return with_segment(picture, 0xE3, b"_JPSJPS_" + struct.pack(">HxBBBH", 4, flags, layout, 1, 0))


def full_box(kind, *content, version=0, flags=0):
    return box(kind, struct.pack(">I", version << 24 | flags), *content)


def write_heic(path, pictures, properties=None, extra=b"", main=0, alpha=None, tile=64):
    """Each picture is a grid of tiles. Picture n is item n + 1, with `properties[n]`; `extra` joins `meta`.

    `alpha` is the index of a picture that is the main one's opacity.
    """
    grids, tiles = [], []
    for picture in pictures:
        height, width, _ = picture.shape
        padded = np.pad(picture, ((0, -height % tile), (0, -width % tile), (0, 0)), "edge")
        parts = [np.hsplit(row, padded.shape[1] // tile) for row in np.vsplit(padded, len(padded) // tile)]
        first = len(pictures) + len(tiles) + 1
        tiles += [part for row in parts for part in row]
        shape = struct.pack(">2x2B2H", len(parts) - 1, len(parts[0]) - 1, width, height)
        grids.append((shape, range(first, len(pictures) + len(tiles) + 1), (width, height)))
    clip = path.with_suffix(".tiles.mp4")
    frames = [av.VideoFrame.from_ndarray(np.ascontiguousarray(each), "rgb24") for each in tiles]
    frames = [
        frame.reformat(format="yuv420p", dst_colorspace="itu601", dst_color_range=2) for frame in frames
    ]
    write_video(clip, frames, codec="libx265", keyframe_every=1, color_range=2, colorspace=6)
    with av.open(str(clip)) as container:
        settings = container.streams.video[0].codec_context.extradata
        items = [shape for shape, _, _ in grids] + [bytes(p) for p in container.demux() if p.size]

    listed, links, references = (
        [box(b"hvcC", settings), full_box(b"ispe", struct.pack(">2I", tile, tile))],
        [],
        b"",
    )
    for index, (_, numbers, size) in enumerate(grids):
        own = [full_box(b"ispe", struct.pack(">2I", *size)), *(properties or {}).get(index, ())]
        if index == alpha:
            own.append(full_box(b"auxC", b"urn:mpeg:hevc:2015:auxid:1\0"))
            references += box(b"auxl", struct.pack(">3H", index + 1, 1, main + 1))
        links.append(range(len(listed) + 1, len(listed) + len(own) + 1))
        listed += own
        references += box(b"dimg", struct.pack(f">2H{len(numbers)}H", index + 1, len(numbers), *numbers))
    links += [(0x81, 2)] * len(tiles)
    kinds = [b"grid"] * len(grids) + [b"hvc1"] * len(tiles)
    entries = [
        full_box(b"infe", struct.pack(">H2x4sx", n, kind), version=2) for n, kind in enumerate(kinds, 1)
    ]
    linked = [struct.pack(">HB", n, len(each)) + bytes(each) for n, each in enumerate(links, 1)]

    def head(start):
        offsets = start + np.cumsum([0, *map(len, items)])
        places = [struct.pack(">3H2I", n + 1, 0, 1, offsets[n], len(item)) for n, item in enumerate(items)]
        return box(b"ftyp", b"heic\0\0\0\0mif1heic") + full_box(
            b"meta",
            full_box(b"hdlr", bytes(4), b"pict", bytes(13)),
            full_box(b"pitm", struct.pack(">H", main + 1)),
            full_box(b"iinf", struct.pack(">H", len(items)), *entries),
            full_box(b"iref", references),
            box(b"iprp", box(b"ipco", *listed), full_box(b"ipma", struct.pack(">I", len(items)), *linked)),
            extra,
            full_box(b"iloc", struct.pack(">BxH", 0x44, len(items)), *places),
        )

    path.write_bytes(head(len(head(0)) + 8) + box(b"mdat", *items))
    return path


def stereo_group(left, right):
    """Of the pictures with these indices."""
    return box(b"grpl", full_box(b"ster", struct.pack(">4I", 999, 2, left + 1, right + 1)))


def camera(degrees, metres_to_right):
    focal_length = round(0.5 / np.tan(np.radians(degrees) / 2) * 2**20)
    return [
        full_box(b"cmin", struct.pack(">3i", focal_length, 2**19, 2**19), flags=20 << 8),
        full_box(b"cmex", struct.pack(">i", round(metres_to_right * 1e6)), flags=1),
    ]
