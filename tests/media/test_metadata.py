"""The layout, from each kind of metadata."""

import base64
from dataclasses import replace

import numpy as np
import pytest

from tests.media import files
from tests.media.declaring import declared_of
from tests.media.files import add_box, add_to_sample_entry, add_xmp, box, v1_xml, v2_boxes, write_photo, xmp
from tests.media.scenes import packed, room
from tests.projections import sample_eye
from viewer.errors import NestviewError
from viewer.media import open_source
from viewer.media.metadata.mp4 import V1_UUID
from viewer.msi.geometry import LEFT, angles_of, direction_of
from viewer.msi.panorama import Coverage

FORWARD = np.array([0, 0, -1])


@pytest.fixture
def clip(tmp_path):
    """Its name disagrees with all the metadata that is put in it."""
    return files.write_video(tmp_path / "a_BT_180.mp4", files.numbered(2))


def with_v1(path, **values):
    return add_box(path, box(b"uuid", V1_UUID, v1_xml(**values).encode()))


def middle_of(layout):
    """Degrees of azimuth and elevation at which the picture's centre appears."""
    return np.degrees(angles_of(layout.orientation @ FORWARD))


@pytest.mark.parametrize(
    ("number", "mode"), [(0, "mono"), (1, "top-bottom"), (2, "left-right"), (4, "right-left")]
)
def test_v2_stereo_modes(clip, layout_of, number, mode):
    layout = layout_of(add_to_sample_entry(clip, v2_boxes(number)))
    assert (layout.stereo, layout.degrees) == (mode, 360)


def test_v2_bounds_and_pose_override_v1(clip, layout_of):
    with_v1(clip, StereoMode="left-right")
    layout = layout_of(add_to_sample_entry(clip, v2_boxes(1, pose=(40, 10, 0), bounds=(0.25, 0, 0.25, 0.25))))
    assert (layout.stereo, layout.degrees) == ("top-bottom", 180)
    assert np.degrees([layout.coverage.north, layout.coverage.south]) == pytest.approx([45, -90])
    assert middle_of(layout) == pytest.approx([-40, 10])


def test_the_pose_brings_a_real_text_plate_to_the_front_and_upright(shared):
    with open_source(shared / "footage" / "spherical.mp4") as source:
        # The clip's bounds were added to a picture of the whole sphere, and would bend the plate.
        frame = replace(next(source.frames()), coverage=Coverage(), lenses=None)
    x, y = np.meshgrid(*[np.linspace(-1.2, 1.2, 240)] * 2)
    rays = np.stack([x, y, -np.ones_like(x)], axis=-1) @ frame.orientation
    lit = sample_eye(frame, LEFT, *angles_of(rays)).max(axis=-1) > 0.2
    assert abs(x[lit].mean()) < 0.05
    assert abs(y[lit].mean()) < 0.05
    assert abs(np.corrcoef(x[lit], y[lit])[0, 1]) < 0.05


def test_a_mesh_falls_back_on_the_v1_crop(clip, layout_of):
    crop = {"FullPanoWidthPixels": 400, "CroppedAreaImageWidthPixels": 200, "CroppedAreaLeftPixels": 110}
    layout = layout_of(add_to_sample_entry(with_v1(clip, **crop), v2_boxes(2, b"mshp")))
    assert (layout.stereo, layout.degrees) == ("left-right", 180)
    assert middle_of(layout) == pytest.approx([9, 0])


def test_a_mesh_that_cannot_be_read_leaves_the_lens_to_the_picture(clip, layout_of):
    layout = layout_of(add_to_sample_entry(clip, v2_boxes(0, b"mshp")))
    assert layout.lens != "mesh" and any("mesh cannot be read" in note for note in layout.notes)


def test_a_foreign_projection_is_named_and_can_be_forced(tmp_path, layout_of):
    path = files.write_photo(tmp_path / "a.jpg", files.numbered(1)[0])
    files.add_xmp(path, xmp(GPano_ProjectionType="cylindrical"))
    with pytest.raises(NestviewError, match="cylindrical projection.*--lens"):
        layout_of(path)
    assert layout_of(path, files.PLAIN).degrees == 360


def test_v1_initial_heading(clip, layout_of):
    layout = layout_of(with_v1(clip, StereoMode="top-bottom", InitialViewHeadingDegrees=90))
    assert layout.orientation @ direction_of(np.pi / 2, 0) == pytest.approx(FORWARD)


def test_metadata_that_is_silent_on_stereo_leaves_it_to_the_picture(tmp_path, layout_of):
    assert layout_of(with_v1(files.write_video(tmp_path / "a.mp4", [packed()] * 2))).stereo == "top-bottom"


@pytest.mark.parametrize("mode", ["bottom_top", "right_left", "left_right"])
def test_matroska_stereo_mode_and_v1_tag(tmp_path, layout_of, mode):
    xml = v1_xml(FullPanoWidthPixels=4, CroppedAreaImageWidthPixels=2, CroppedAreaLeftPixels=1)
    tags = {"stereo_mode": mode, "spherical-video": xml}
    layout = layout_of(files.write_video(tmp_path / "a.mkv", files.numbered(2), tags=tags))
    assert (layout.stereo, layout.degrees) == (mode.replace("_", "-"), 180)


def test_matroska_projection(clip, tmp_path, layout_of):
    add_to_sample_entry(clip, v2_boxes(2, pose=(20, 0, 0), bounds=(0.125, 0, 0.25, 0.25)))
    path = files.remux(clip, tmp_path / "a.mkv")
    layout = layout_of(path)
    assert (layout.stereo, layout.degrees, layout.vertical_degrees) == ("left-right", 180, 157.5)
    assert middle_of(layout) == pytest.approx([-20, 0])
    path.write_bytes(path.read_bytes().replace(b"\x76\x71\x81\x01", b"\x76\x71\x81\x03"))
    assert any("mesh cannot be read" in note for note in layout_of(path).notes)


def test_photo_sphere_crop_and_pose(tmp_path, layout_of):
    packet = xmp(
        GPano_FullPanoWidthPixels=1024,
        GPano_FullPanoHeightPixels=512,
        GPano_CroppedAreaImageWidthPixels=512,
        GPano_CroppedAreaImageHeightPixels=256,
        GPano_CroppedAreaLeftPixels=900,  # across the seam behind the viewer
        GPano_CroppedAreaTopPixels=64,
    )
    layout = layout_of(add_xmp(write_photo(tmp_path / "a.jpg", packed("mono")), packet))
    assert (layout.stereo, layout.degrees) == ("mono", 180)
    assert np.degrees([layout.coverage.north, layout.coverage.south]) == pytest.approx([67.5, -22.5])
    assert middle_of(layout) == pytest.approx([0, 0], abs=1e-6)

    packet = xmp(
        GPano_ProjectionType="equirectangular", GPano_PosePitchDegrees=12, GPano_PoseHeadingDegrees=77
    )
    layout = layout_of(write_photo(tmp_path / "a.webp", packed("mono"), xmp=packet))
    assert middle_of(layout) == pytest.approx([0, 12])


def cardboard_photo(tmp_path, encoded_right, **crop):
    extended = xmp(GImage_Data=base64.b64encode(encoded_right).decode().rstrip("="))
    left = write_photo(tmp_path / "a.vr.jpg", room(width=512)[0])
    return add_xmp(left, xmp(GPano_ProjectionType="equirectangular", **crop), extended)


def test_cardboard_photo(tmp_path):
    right = write_photo(tmp_path / "right.jpg", room(width=512)[1])
    with open_source(cardboard_photo(tmp_path, right.read_bytes())) as source, open_source(right) as alone:
        assert source.info.layout.stereo == "separate"
        assert np.array_equal(next(source.frames()).right.plane(0), next(alone.frames()).left.plane(0))


@pytest.mark.parametrize(("height", "rig"), [(180, "parallel"), (60, "ods")])
def test_a_vr180_photo_is_no_sweep(tmp_path, height, rig):
    right = write_photo(tmp_path / "right.jpg", room(width=512)[1]).read_bytes()
    crop = {"GPano_FullPanoWidthPixels": 360, "GPano_CroppedAreaImageWidthPixels": 180}
    path = cardboard_photo(tmp_path, right, GPano_CroppedAreaImageHeightPixels=height, **crop)
    assert declared_of(path).rig == rig


def test_cardboard_photo_with_a_damaged_right_eye(tmp_path, layout_of, warnings):
    assert layout_of(cardboard_photo(tmp_path, b"not a picture")).stereo == "mono"
    assert len(warnings()) == 1
