"""Decoding: colour, codecs, timing and seeking."""

import gc
import weakref

import av
import numpy as np
import pytest
from PIL import Image

from tests.media.files import PLAIN, RATE, number_of, numbered, write_photo, write_video
from viewer.media import open_source
from viewer.media.reading.pictures import PictureMaker
from viewer.msi.colour import ColourSpace, to_display

ORANGE = np.array([200, 120, 40])


def play(path):
    with open_source(path, PLAIN) as opened:
        return list(opened.frames())


def colour_of(picture):
    codes = np.array([plane[4, 4] for plane in picture.planes], np.float32)
    return to_display(codes, picture.colour) * 255


def orange_frame(pixels, matrix="itu601", full_range=False, size=(64, 64)):
    frame = av.VideoFrame.from_ndarray(np.full((*size, 3), ORANGE, np.uint8), "rgb24")
    return frame.reformat(format=pixels, dst_colorspace=matrix, dst_color_range=1 + full_range)


@pytest.mark.parametrize(
    ("name", "codec", "pixels", "matrix", "tag", "full_range", "size"),
    [
        ("a.mp4", "libx264", "yuv420p", "itu601", 6, False, (64, 64)),
        ("a.mp4", "libx264", "yuv444p", "itu709", 1, True, (33, 65)),
        ("a.mp4", "libx265", "yuv420p10le", "itu709", 1, False, (64, 64)),
        ("a.webm", "libvpx-vp9", "yuv420p", "itu709", 1, True, (33, 65)),
        ("a.mkv", "libsvtav1", "yuv420p10le", "bt2020", 9, False, (64, 64)),
    ],
)
def test_codecs_and_colour_tags(tmp_path, name, codec, pixels, matrix, tag, full_range, size):
    frames = [orange_frame(pixels, matrix, full_range, size) for _ in range(2)]
    tags = {"colorspace": tag, "color_range": 1 + full_range, "color_primaries": 1}
    picture = play(write_video(tmp_path / name, frames, codec=codec, pixels=pixels, **tags))[0].left.picture
    assert picture.planes[0].shape == size
    assert colour_of(picture) == pytest.approx(ORANGE, abs=3)


@pytest.mark.parametrize(("tag", "transfer"), [(16, "pq"), (18, "hlg")])
def test_hdr_tags(tmp_path, tag, transfer):
    frames = [orange_frame("yuv420p10le", "bt2020") for _ in range(2)]
    tags = {"colorspace": 9, "color_primaries": 9, "color_trc": tag}
    path = write_video(tmp_path / "a.mp4", frames, codec="libx265", pixels="yuv420p10le", **tags)
    assert play(path)[0].left.picture.colour == ColourSpace("bt2020", False, 10, transfer, True)


@pytest.mark.parametrize("pixels", ["yuyv422", "gbrp", "rgb48be"])
def test_formats_that_need_converting_keep_their_colour(pixels):
    picture = PictureMaker(is_photo=False)(orange_frame(pixels, "itu709"))
    assert all(plane.strides[1] == plane.itemsize for plane in picture.planes)
    assert colour_of(picture) == pytest.approx(ORANGE, abs=3)


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.png", "RGB"), ("a.png", "RGBA"), ("a.png", "P"), ("a.png", "L"), ("a.jpg", "L"), ("a.jpg", "CMYK")]
    + [("a.bmp", "RGB"), ("a.tif", "RGB"), ("a.webp", "RGB"), ("a.avif", "RGB")],
)
def test_kinds_of_photo(tmp_path, name, mode):
    image = Image.new("RGB", (65, 33), tuple(ORANGE)).convert(mode, dither=Image.Dither.NONE)
    image.save(tmp_path / name)
    (frame,) = play(tmp_path / name)
    assert frame.duration == 0
    assert colour_of(frame.left.picture) == pytest.approx(image.convert("RGB").getpixel((4, 4)), abs=4)


def test_a_photo_is_turned_as_its_exif_says(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    (frame,) = play(write_photo(tmp_path / "a.jpg", np.rot90(numbered(8)[7]).copy(), exif=exif))
    assert number_of(frame) == 7


def test_planes_are_the_decoders_own_and_never_change(tmp_path):
    frame = orange_frame("yuv420p10le")
    planes = PictureMaker(is_photo=False)(frame).planes
    assert [plane.ctypes.data for plane in planes] == [plane.buffer_ptr for plane in frame.planes]
    assert not planes[0].flags.writeable
    assert [number_of(f) for f in play(write_video(tmp_path / "a.mp4", numbered(60)))] == list(range(60))


def test_frames_are_let_go_of_without_the_garbage_collector(tmp_path):
    gc.disable()
    try:
        with open_source(write_video(tmp_path / "a.mp4", numbered(50)), PLAIN) as opened:
            pictures, frames = [], opened.frames()
            for _ in range(40):
                pictures.append(weakref.ref(next(frames).left.picture))
            assert sum(picture() is not None for picture in pictures) <= 2
    finally:
        gc.enable()


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.m3u8"])
def test_variable_rate_late_start_and_exact_seeking(tmp_path, warnings, name):
    steps = np.random.default_rng(0).choice([0.04, 0.1, 0.35], 40)
    times = np.cumsum(steps) - steps[0]
    muxer = {"hls_list_size": "0"} if name.endswith("m3u8") else None
    with open_source(
        write_video(tmp_path / name, numbered(40), times=times + 5, muxer=muxer), PLAIN
    ) as opened:
        frames = list(opened.frames())
        assert [frame.time for frame in frames] == pytest.approx(times, abs=1e-4)
        assert [frame.duration for frame in frames[:-1]] == pytest.approx(steps[1:], abs=1e-4)
        for index in (25, 9, 10, 0, 38, 19, 20, 1):
            for into_frame in (0, 0.03):
                opened.seek(times[index] + into_frame)
                assert [number_of(next(opened.frames())) for _ in range(2)] == [index, index + 1]
        opened.seek(1e9)
        assert number_of(list(opened.frames())[-1]) == 39
    assert not warnings()


def test_a_stream_with_no_timestamps(tmp_path):
    with open_source(write_video(tmp_path / "a.h264", numbered(25)), PLAIN) as opened:
        frames = list(opened.frames())
        assert [number_of(frame) for frame in frames] == list(range(25))
        opened.seek(frames[13].time)
        assert number_of(next(opened.frames())) == 13


def test_size_and_clock_change_in_mid_stream(tmp_path):
    parts = [write_video(tmp_path / f"{width}.ts", numbered(10, width)) for width in (64, 128)]
    (tmp_path / "a.ts").write_bytes(b"".join(part.read_bytes() for part in parts))
    frames = play(tmp_path / "a.ts")
    assert [frame.left.plane(0).shape[1] for frame in frames] == [64] * 10 + [128] * 10
    assert [frame.time for frame in frames] == pytest.approx(np.arange(20) / RATE, abs=1e-3)


def test_catching_up_leaves_out_late_frames_only(tmp_path, warnings):
    with open_source(write_video(tmp_path / "a.mp4", numbered(100)), PLAIN) as opened:
        opened.catch_up(6.55)
        frames = list(opened.frames())
    numbers = [number_of(frame) for frame in frames]
    assert numbers[-35:] == list(range(65, 100))
    assert not set(numbers) & set(range(30, 60))
    assert [frame.time for frame in frames] == pytest.approx(np.array(numbers) / RATE)
    assert not warnings()


def test_interrupting_ends_the_frames_until_a_seek(tmp_path):
    with open_source(write_video(tmp_path / "a.mp4", numbered(5)), PLAIN) as opened:
        opened.interrupt()
        assert not list(opened.frames())
        opened.seek(0)
        assert len(list(opened.frames())) == 5


@pytest.mark.parametrize(
    ("codec", "encoder"),
    [
        ("libx264", {"x264-params": "open-gop=1:bframes=3:b-adapt=0"}),
        ("libx265", {"x265-params": "log-level=none:pools=none:open-gop=1:bframes=3:b-adapt=0:scenecut=0"}),
    ],
)
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_seeking_among_frames_that_lean_across_a_keyframe(tmp_path, warnings, name, codec, encoder):
    with open_source(
        write_video(tmp_path / name, numbered(40), codec=codec, encoder=encoder), PLAIN
    ) as opened:
        for index in range(16, 24):
            opened.seek(index / RATE)
            assert [number_of(frame) for frame in opened.frames()] == list(range(index, 40))
    assert not warnings()
