"""MPO, JPS, HEIC, and what EXIF says of the lens."""

import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image
from PIL.TiffImagePlugin import IFDRational

from tests.media import photo_files as photos
from tests.media.damage import mutations
from tests.media.declaring import declared_of
from tests.media.files import PLAIN, box, write_photo
from tests.media.photo_files import jpeg, write_heic
from viewer.errors import NestviewError
from viewer.media import Overrides, open_source
from viewer.media.metadata.optics import declared_by_exif
from viewer.media.metadata.stereo_photos import declared_by_heif, declared_by_stereo_photo
from viewer.media.reading.heif import read_eyes
from viewer.media.reading.location import MEDIA_SUFFIXES
from viewer.msi.colour import to_display

DOWN, ACROSS = np.mgrid[:100, :150]
LEFT_VIEW = np.stack([ACROSS + 50, DOWN * 2, np.full_like(DOWN, 60)], axis=-1).astype(np.uint8)
RIGHT_VIEW = LEFT_VIEW[..., ::-1].copy()
# A 6 mm lens, and 3000 by 2000 pixels at 2500 a centimetre.
SENSOR = {0x920A: IFDRational(6), 0xA20E: IFDRational(2500), 0xA210: 3, 0xA002: 3000, 0xA003: 2000}


def saved(path, data):
    path.write_bytes(data)
    return path


def assert_shows(eye, rgb):
    luma, *chroma = eye.picture.planes
    assert luma.shape == rgb.shape[:2]
    rows, columns = np.indices(luma.shape)
    spread = [p[rows * len(p) // len(luma), columns * p.shape[1] // luma.shape[1]] for p in chroma]
    seen = to_display(np.stack([luma, *spread], axis=-1).astype(np.float32), eye.picture.colour) * 255
    assert np.abs(seen - rgb).mean() < 4


def frame_of(path, *overrides):
    with open_source(path, *overrides) as source:
        return next(source.frames())


@pytest.mark.parametrize(("order", "viewpoints"), [(">", (1, 2)), ("<", (2, 1))])
def test_mpo(tmp_path, order, viewpoints):
    views = [jpeg((LEFT_VIEW, RIGHT_VIEW)[n - 1], exif=photos.exif({0xA405: 36})) for n in viewpoints]
    frame = frame_of(saved(tmp_path / "a.jpg", photos.mpo(*views, viewpoints=viewpoints, order=order)))
    assert_shows(frame.left, LEFT_VIEW)
    assert_shows(frame.right, RIGHT_VIEW)
    assert frame.lenses[0].tangents == pytest.approx((1 / 2, 1 / 3))
    assert declared_of(tmp_path / "a.jpg").baseline == 0.075


@pytest.mark.parametrize("kind", [photos.PREVIEW, photos.GAIN_MAP])
def test_a_preview_or_gain_map_is_no_eye(tmp_path, kind):
    declared = declared_of(saved(tmp_path / "a.mpo", photos.mpo(jpeg(LEFT_VIEW), jpeg(LEFT_VIEW), kind)))
    assert (declared.stereo, declared.projection, declared.right_picture) == (None, None, None)


def test_a_jpeg_with_a_larger_second_picture_is_a_photo_of_its_first(tmp_path):
    other = Image.fromarray(RIGHT_VIEW).resize((300, 200))
    path = write_photo(tmp_path / "a.jpg", LEFT_VIEW, format="MPO", save_all=True, append_images=[other])
    with open_source(path, PLAIN) as source:
        assert (source.info.is_photo, source.info.width) == (True, 150)


@pytest.mark.parametrize("share", [0, 0.8])
def test_an_mpo_that_is_cut_short_plays_its_first_eye(tmp_path, warnings, share):
    data = photos.mpo(jpeg(LEFT_VIEW), jpeg(RIGHT_VIEW))
    second = data.rindex(b"\xff\xd8\xff")
    frame = frame_of(saved(tmp_path / "a.mpo", data[: second + round(share * (len(data) - second))]))
    assert not frame.is_stereo
    assert len(warnings()) == 1


@pytest.mark.parametrize(
    ("layout", "flags", "mode", "aspect"),
    [
        (2, 0, "right-left", None),
        (2, 6, "left-right", 2),
        (3, 5, "top-bottom", 0.5),
        (3, 0, "bottom-top", None),
    ],
)
def test_the_jps_descriptor(tmp_path, layout, flags, mode, aspect):
    declared = declared_of(saved(tmp_path / "a.jps", photos.jps(jpeg(LEFT_VIEW), layout, flags)))
    assert (declared.stereo[0], declared.pixel_aspect, bool(declared.eye_order_is_open)) == (
        mode,
        aspect,
        False,
    )


def test_a_half_width_jps_plays_in_its_true_shape(tmp_path):
    squeezed = np.hstack([LEFT_VIEW[:, ::2]] * 2)
    path = saved(tmp_path / "a.jps", photos.jps(jpeg(squeezed), 2, 2))
    across, up = frame_of(path, Overrides(layout="right-left", lens="flat")).lenses[0].tangents
    assert across / up == pytest.approx(1.5)


def test_a_bare_jps_is_probably_crossed(tmp_path):
    declared = declared_of(saved(tmp_path / "a.JPS", jpeg(LEFT_VIEW)))
    assert (declared.stereo[0], declared.eye_order_is_open) == ("right-left", True)


def test_pngs_stereo_chunk(tmp_path):
    data, chunk = write_photo(tmp_path / "a.png", LEFT_VIEW).read_bytes(), b"sTER\1"
    data = data[:33] + struct.pack(">I5sI", 1, chunk, zlib.crc32(chunk)) + data[33:]
    assert declared_of(saved(tmp_path / "a.png", data)).stereo[0] == "left-right"


@pytest.mark.parametrize(
    ("name", "tags", "degrees", "is_fisheye"),
    [
        ("a.jpg", {0xA434: "RF5.2mm F2.8 L DUAL FISHEYE", 0xA405: 5}, 190, True),
        ("a.png", {0xA434: "RF-S3.9mm F3.5 STM DUAL FISHEYE"}, 144, True),
        ("a.jpg", {0xA434: "8mm F3.5 Fish-eye"}, 180, True),
        ("a.webp", {0xA405: 18}, 90, False),
        ("a.jpg", SENSOR, 90, False),
    ],
)
def test_the_lens_in_exif(tmp_path, name, tags, degrees, is_fisheye):
    optics = declared_of(write_photo(tmp_path / name, LEFT_VIEW, exif=photos.exif(tags))).optics
    assert (np.degrees(optics.angle), optics.is_fisheye) == (pytest.approx(degrees), is_fisheye)
    assert optics.right_eye_first == ("DUAL" in tags.get(0xA434, ""))


@pytest.mark.parametrize(
    ("properties", "shown"),
    [
        ([], LEFT_VIEW),
        ([box(b"irot", b"\1")], np.rot90(LEFT_VIEW)),
        ([box(b"irot", b"\3"), box(b"imir", b"\1")], np.rot90(LEFT_VIEW, 3)[:, ::-1]),
        ([box(b"clap", struct.pack(">4IiIiI", 101, 1, 61, 1, -49, 2, 1, 2))], LEFT_VIEW[20:81, :101]),
    ],
    ids=["plain", "turned", "mirrored", "cropped"],
)
def test_tiles_are_put_together(tmp_path, properties, shown):
    path = write_heic(tmp_path / "a.heic", [RIGHT_VIEW, LEFT_VIEW], {1: properties}, main=1)
    assert_shows(frame_of(path, PLAIN).left, shown)


def test_a_transparent_heic(tmp_path):
    opacity = np.where(ACROSS[..., None] < 64, 255, 0).repeat(3, axis=-1).astype(np.uint8)
    path = write_heic(tmp_path / "a.heic", [LEFT_VIEW, opacity], alpha=1)
    assert_shows(frame_of(path, PLAIN).left, LEFT_VIEW * (opacity / 255))


@pytest.fixture(scope="module")
def spatial_photo(tmp_path_factory):
    """As an iPhone's, its main picture is neither eye."""
    pictures = [np.zeros((128, 192, 3), np.uint8), RIGHT_VIEW, LEFT_VIEW]
    cameras = {2: photos.camera(70, -0.01), 1: photos.camera(70, 0.009)}
    return write_heic(
        tmp_path_factory.mktemp("heic") / "a.heic", pictures, cameras, photos.stereo_group(2, 1)
    )


def test_a_spatial_photo(spatial_photo):
    frame = frame_of(spatial_photo)
    assert_shows(frame.left, LEFT_VIEW)
    assert_shows(frame.right, RIGHT_VIEW)
    assert np.degrees(2 * frame.coverage.east) == pytest.approx(70, abs=0.01)
    assert declared_of(spatial_photo).baseline == pytest.approx(0.019)


def test_a_heic_that_is_cut_short(spatial_photo, tmp_path):
    with pytest.raises(NestviewError, match="cut short"):
        frame_of(saved(tmp_path / "a.heic", spatial_photo.read_bytes()[:-100]))


@pytest.mark.parametrize(
    ("name", "degrees", "baseline"), [("deck.heic", 80, 0.0638), ("flowers.mpo", 28.6, 0.01)]
)
def test_real_stereo_photos(shared, name, degrees, baseline):
    declared = declared_of(shared / "footage" / name)
    assert (declared.stereo[0], declared.projection.kind) == ("separate", "flat")
    assert (np.degrees(declared.optics.angle), declared.baseline) == pytest.approx(
        (degrees, baseline), rel=2e-3
    )


def test_folders_list_these_kinds():
    assert {".heic", ".mpo", ".jps", ".exr", ".hdr", ".mk3d"} <= MEDIA_SUFFIXES


def test_fuzzed_jpeg_segments_and_exif():
    small = jpeg(np.zeros((8, 8, 3), np.uint8), optimize=True)
    found = [
        declared_by_stereo_photo(each)
        for each in mutations(photos.mpo(photos.jps(small, 2, 0), small), 1500, 7)
    ]
    assert {each.stereo[0] for each in found if each.stereo} >= {"separate", "right-left"}
    tiff = photos.exif({0xA434: "Lens"} | SENSOR)[6:]
    found = [declared_by_exif(memoryview(each), 1.5).optics for each in mutations(tiff, 2000, seed=8)]
    assert any(found)
    assert all(0 < optics.angle < np.pi for optics in found if optics)


def test_fuzzed_heic(spatial_photo, tmp_path):
    head, mark, tiles = spatial_photo.read_bytes().partition(b"mdat")
    for damaged in mutations(head, 800, seed=9):
        optics = declared_by_heif(read_eyes(lambda at, size, data=damaged: data[at : at + size])).optics
        assert not optics or 0 < optics.angle <= np.pi
    played = 0
    for damaged in [each for each in mutations(head, 150, seed=10) if len(each) == len(head)][:30]:
        with suppress(NestviewError):
            played += (
                frame_of(saved(tmp_path / "a.heic", damaged + mark + tiles), PLAIN).left.plane(0).size > 0
            )
    assert played
