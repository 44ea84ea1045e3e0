"""Video whose eyes are apart, in two views or two tracks; the choice of track; and Apple's tags."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest
from av.stream import Disposition

from tests.media import files
from tests.media.declaring import declared_of
from tests.media.files import RATE, box
from tests.media.photo_files import full_box
from tests.media.scenes import room
from viewer.media import open_source


def write_tracks(path, *tracks):
    """Each track is its pictures, and any of codec, default, title, start and x264's options."""
    with av.open(str(path), "w") as container:
        streams, packets = [], []
        for pictures, settings in tracks:
            options = {"preset": "veryfast", "crf": "14", "sc_threshold": "0"} | settings
            options.pop("start", 0)
            codec = options.pop("codec", "libx264")
            is_default, title = options.pop("default", False), options.pop("title", "")
            stream = container.add_stream(codec, RATE, options if codec == "libx264" else {})
            encoder = stream.codec_context
            encoder.height, encoder.width, _ = pictures[0].shape
            encoder.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
            stream.disposition = Disposition.default if is_default else Disposition(0)
            stream.metadata["title"] = title
            streams.append(stream)
        for stream, (pictures, settings) in zip(streams, tracks, strict=True):
            for index, picture in list(enumerate(pictures))[settings.get("start", 0) :]:
                frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), "rgb24")
                frame.pts, frame.time_base = index, Fraction(1, RATE)
                packets += stream.encode(frame)
            packets += stream.encode()
        container.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def counting(side, count):
    """One eye of a room, with each frame's number along its top, and the eye's mark below that."""
    pictures = [room(width=512)[side].copy() for _ in range(count)]
    for picture, strip in zip(pictures, files.numbered(count, 512, 8), strict=True):
        picture[:8], picture[8:16, :16] = strip, 255 * side
    return pictures


def told(eye):
    """Which eye it is, and which frame."""
    luma = eye.picture.planes[0]
    return int(luma[12, 8] > 128), sum(int(luma[2, 32 + 64 * bit] > 128) << bit for bit in range(8))


def assert_paired(frames, numbers):
    assert [(told(frame.left), told(frame.right)) for frame in frames] == [((0, n), (1, n)) for n in numbers]


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4"])
def test_two_tracks_are_two_eyes_wherever_their_keyframes_lie(tmp_path, name):
    path = write_tracks(tmp_path / name, (counting(0, 12), {"g": "5"}), (counting(1, 12), {"g": "7"}))
    with open_source(path) as source:
        assert (source.info.layout.stereo, source.info.layout.degrees) == ("separate", 360)
        assert_paired(source.frames(), range(12))
        source.seek(0.6)
        assert_paired(source.frames(), range(6, 12))


@pytest.mark.parametrize("starts", [(0, 2), (2, 0)])
def test_tracks_that_start_apart_are_paired_by_time(tmp_path, starts):
    tracks = [(counting(side, 6), {"start": start}) for side, start in enumerate(starts)]
    with open_source(write_tracks(tmp_path / "a.mkv", *tracks)) as source:
        assert_paired(source.frames(), range(2, 6))


def test_titles_say_which_track_is_which_eye(tmp_path):
    tracks = (
        (counting(1, 2), {"title": "Right eye", "default": True}),
        (counting(0, 2), {"title": "Left eye"}),
    )
    with open_source(path := write_tracks(tmp_path / "a.mkv", *tracks)) as source:
        assert_paired(source.frames(), range(2))
    assert not declared_of(path).eye_order_is_open


def test_two_eyes_may_open_on_black_and_one_may_end_first(tmp_path):
    black = [np.zeros((256, 512, 3), np.uint8)] * 2
    tracks = (black + counting(0, 8), {}), (black + counting(1, 6), {})
    with open_source(write_tracks(tmp_path / "a.mkv", *tracks)) as source:
        assert [frame.is_stereo for frame in source.frames()][4:] == [True] * 4 + [False] * 2


@pytest.mark.parametrize(
    ("other", "settings"),
    [
        (lambda: room(width=512)[0], {"crf": "36"}),
        (lambda: room(width=512, seed=1)[1], {}),
        (lambda: np.roll(room(width=512)[0], 3, axis=1), {}),
        (lambda: np.roll(room(width=512)[1], 150, axis=1), {"title": "Right"}),
        (lambda: room(width=512)[1][::2, ::2], {}),
    ],
    ids=["quality", "scene", "shifted", "angle", "size"],
)
def test_other_tracks_are_no_eye(tmp_path, other, settings):
    path = write_tracks(
        tmp_path / "a.mkv", ([room(width=512)[0]] * 2, {"title": "Left"}), ([other()] * 2, settings)
    )
    assert declared_of(path).stereo is None


@pytest.mark.parametrize(
    ("name", "cover", "video"),
    [
        ("a.mkv", {"codec": "mjpeg"}, {"default": True}),
        ("a.mkv", {"codec": "mjpeg", "default": True}, {}),
        ("a.mkv", {}, {}),
        ("a.mp4", {"default": True}, {}),
    ],
)
def test_a_larger_cover_is_not_the_video(tmp_path, name, cover, video):
    path = write_tracks(tmp_path / name, (files.numbered(1, 256, 128), cover), (files.numbered(5), video))
    with open_source(path, files.PLAIN) as source:
        assert [files.number_of(frame) for frame in source.frames()] == list(range(5))


@pytest.mark.parametrize(("is_default", "width"), [(True, 64), (False, 128)])
def test_the_default_track_comes_before_the_largest(tmp_path, is_default, width):
    tracks = (files.numbered(3, 128, 64), {}), (files.numbered(3), {"default": is_default})
    with open_source(write_tracks(tmp_path / "a.mkv", *tracks), files.PLAIN) as source:
        assert source.info.width == width


def test_eyes_that_take_turns_are_paired(tmp_path):
    pictures = [picture for pair in zip(counting(0, 6), counting(1, 6), strict=True) for picture in pair]
    path = files.write_video(tmp_path / "a.mp4", pictures, encoder={"x264-params": "frame-packing=5"})
    with open_source(path) as source:
        assert_paired(source.frames(), range(6))
        source.seek(0.7)
        assert_paired(source.frames(), range(3, 6))


def test_real_spatial_video(shared):
    path = shared / "footage" / "water.mov"
    declared = declared_of(path)
    assert (declared.stereo[0], declared.projection.kind, declared.baseline) == ("separate", "flat", 0.01924)
    assert np.degrees(declared.optics.angle) == pytest.approx(64)
    with av.open(str(path)) as container:
        base_view = next(container.decode(video=0)).to_ndarray()[:2160]
    with open_source(path) as source:
        frames = list(source.frames())
        source.seek(frames[3].time)
        again = next(source.frames())
    assert [frame.is_stereo for frame in frames] == [True] * 5
    assert np.array_equal(frames[0].right.picture.planes[0], base_view)
    assert not np.array_equal(frames[0].left.picture.planes[0], base_view)
    for eye in ("left", "right"):
        assert np.array_equal(getattr(again, eye).plane(0), getattr(frames[3], eye).plane(0))


def test_both_views_of_a_half_sphere(shared, tmp_path, layout_of):
    path = tmp_path / "a.mov"
    path.write_bytes((shared / "footage" / "water.mov").read_bytes().replace(b"\0rect", b"\0hequ"))
    layout = layout_of(path)
    assert (layout.stereo, layout.lens, layout.degrees, layout.rig) == (
        "separate",
        "equirect",
        180,
        "parallel",
    )


def apple_tags(projection, packing, views=3, degrees=None):
    eyes = box(
        b"eyes", full_box(b"stri", bytes([views])), box(b"cams", full_box(b"blin", struct.pack(">I", 60000)))
    )
    parts = [eyes, box(b"pack", full_box(b"pkin", packing))] if packing else []
    parts += [box(b"proj", full_box(b"prji", projection))] if projection else []
    return box(b"vexu", *parts) + (box(b"hfov", struct.pack(">I", degrees * 1000)) if degrees else b"")


@pytest.mark.parametrize(
    ("tags", "stereo", "kind", "degrees"),
    [
        (apple_tags(b"hequ", b"side", degrees=180), "left-right", "equirect", 180),
        (apple_tags(b"equi", b"over", degrees=360), "top-bottom", "equirect", 360),
        (apple_tags(b"equi", None), None, "equirect", 360),
        (apple_tags(b"rect", b"side", views=11, degrees=70), "right-left", "flat", 70),
        (apple_tags(None, b"side", degrees=63), "left-right", "flat", 63),
        (apple_tags(b"fish", b"side", degrees=200), "left-right", "fisheye", 200),
    ],
    ids=["180", "360", "mono", "reversed", "unnamed", "fisheye"],
)
def test_apples_tags(tmp_path, tags, stereo, kind, degrees):
    declared = declared_of(
        files.add_to_sample_entry(files.write_video(tmp_path / "a.mov", files.numbered(2)), tags)
    )
    coverage = declared.projection.coverage
    across = coverage.east - coverage.west if kind == "equirect" else declared.optics.angle
    assert (declared.stereo and declared.stereo[0], declared.projection.kind) == (stereo, kind)
    assert np.degrees(across) == pytest.approx(degrees)
    assert declared.baseline == (0.06 if stereo else None)


@pytest.mark.parametrize(("packing", "mode", "aspect"), [(3, "left-right", 2), (4, "top-bottom", 0.5)])
def test_a_films_frame_packing_and_pixel_shape(tmp_path, packing, mode, aspect):
    encoder = {"x264-params": f"frame-packing={packing}"}
    path = files.write_video(
        tmp_path / "a.mp4", files.numbered(2), encoder=encoder, sample_aspect_ratio=Fraction(aspect)
    )
    declared = declared_of(path)
    assert (declared.stereo[0], declared.pixel_aspect, declared.projection) == (mode, aspect, None)


def test_a_lens_named_in_a_cameras_own_box(tmp_path):
    path = files.write_video(tmp_path / "a.mp4", files.numbered(2))
    data, notes = bytearray(path.read_bytes()), box(b"uuid", bytes(16), b"RF5.2mm F2.8 L DUAL FISHEYE\0")
    movie = data.rindex(b"moov") - 4
    struct.pack_into(">I", data, movie, len(data) - movie + len(notes))
    path.write_bytes(data + notes)
    assert np.degrees(declared_of(path).optics.angle) == pytest.approx(190)
