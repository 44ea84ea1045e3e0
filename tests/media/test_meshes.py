"""The meshes and cube maps of spherical video V2, in MP4 and in Matroska."""

import struct
import tracemalloc
import zlib
from functools import partial

import av
import numpy as np
import pytest

from tests.media import files
from tests.media.damage import mutations
from tests.media.declaring import declared_of
from tests.media.mesh_files import (
    FAN,
    TRIANGLES,
    add_to_matroska_video,
    element,
    grids,
    mesh_box,
    projection_data,
    v2_boxes_with,
)
from tests.media.scenes import room
from tests.projections import sample_eye
from viewer.media import open_source
from viewer.media.metadata.matroska import declared_by_matroska
from viewer.media.metadata.meshes import lens_of, read_meshes
from viewer.media.metadata.meshes.box import MAX_BYTES
from viewer.msi.frame import Eye, Picture, StereoFrame
from viewer.msi.geometry import LEFT, direction_of, erp_angles, rotation_of
from viewer.msi.lens import FACE_AXES, Cube, Face, Fisheye

DIRECTIONS = np.random.default_rng(0).normal(size=(4000, 3))
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=-1, keepdims=True)
FISHEYE = Fisheye(np.radians(190), (0.49, 0.52), (0.46, 0.44), bulge=0.1)


def fisheye_patch(lens=FISHEYE, turn=None, rings=24, spokes=64):
    out, around = np.meshgrid(np.linspace(0, lens.angle / 2, rings), np.linspace(0, 2 * np.pi, spokes + 1))
    points = np.stack([np.sin(out) * np.cos(around), np.sin(out) * np.sin(around), -np.cos(out)], axis=-1)
    return points if turn is None else points @ turn.T, np.stack(lens.place(points)[:2], axis=-1)


def with_places(patch, scale, shift):
    return patch[0], patch[1] * scale + shift


def lens_from(meshes):
    (mesh,) = read_meshes(memoryview(projection_data(meshes)))
    return lens_of(mesh)


def assert_same_places(found, wanted, turn=None, tolerance=1.5e-3):
    mine, true = found.place(DIRECTIONS if turn is None else DIRECTIONS @ turn.T), wanted.place(DIRECTIONS)
    inside, near_edge = true.margin > 0, np.abs(true.margin) < 0.1
    assert np.abs(np.subtract(mine[:2], true[:2]))[:, inside].max() < tolerance
    assert np.abs(mine.margin - true.margin)[near_edge].max(initial=0) < np.radians(0.5)
    assert np.array_equal((mine.margin > 0)[~near_edge], inside[~near_edge])


@pytest.fixture
def clip(tmp_path):
    return files.write_video(tmp_path / "a.mp4", files.numbered(2))


@pytest.mark.parametrize(("kind", "encoding"), [(b"mshp", b"dfl8"), (b"ytmp", b"raw ")])
def test_each_eye_plays_through_its_own_mesh(clip, kind, encoding):
    other = Fisheye(np.radians(170))
    data = projection_data(grids(fisheye_patch()) + grids(fisheye_patch(other)), encoding)
    with open_source(files.add_to_sample_entry(clip, v2_boxes_with(2, kind, data))) as source:
        layout, frame = source.info.layout, next(source.frames())
    assert (layout.stereo, layout.lens, layout.rig) == ("left-right", "mesh", "parallel")
    assert_same_places(frame.lenses[0], FISHEYE)
    assert_same_places(frame.lenses[1], other)
    assert np.degrees(frame.lenses[0].coverage.east) == pytest.approx(97, abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_a_mesh_may_face_any_way(seed):
    turn = rotation_of(*np.random.default_rng(seed).uniform(-np.pi, np.pi, 3))
    assert_same_places(lens_from(grids(fisheye_patch(turn=turn))), FISHEYE, turn, tolerance=3e-3)


@pytest.mark.parametrize("corners", [(FAN, [0, 1, 2, 3]), (TRIANGLES, [0, 1, 2, 0, 2, 3])])
def test_large_triangles_are_drawn_in_perspective(corners):
    places = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])
    points = np.column_stack([4 * places[:, 0] - 2, 1 - 2 * places[:, 1], np.full(4, -2)])
    place = lens_from(mesh_box(points, places, [corners])).place(np.array([[1, 0.5, -2]]) / 5.25**0.5)
    assert np.ravel(place[:2]) == pytest.approx([0.75, 0.25], abs=1e-3)


@pytest.mark.parametrize("edges", [(-180, 180, 90, -90), (-90, 90, 90, -90), (-90, 270, 60, -45)])
def test_an_equirectangular_mesh_becomes_that_lens(clip, edges):
    west, east, north, south = np.radians(edges)
    across, down = np.meshgrid(np.linspace(0, 1, 25), np.linspace(0, 1, 13))
    points = 50 * direction_of(west + across * (east - west), north + down * (south - north))
    data = projection_data(grids((points, np.stack([across, down], axis=-1))))
    projection = declared_of(files.add_to_sample_entry(clip, v2_boxes_with(1, b"mshp", data))).projection
    assert projection.kind == "equirect"
    assert list(vars(projection.coverage).values()) == pytest.approx([west, east, north, south], abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_a_cube_of_any_arrangement_becomes_that_lens(seed):
    chance, equiangular = np.random.default_rng(seed), bool(seed % 2)
    boxes = [np.add((x / 3, y / 2) * 2, (0.002, 0.003, 0.331, 0.497)) for x in range(3) for y in range(2)]
    faces = [Face(tuple(box), chance.integers(4), chance.random() < 0.3) for box in chance.permutation(boxes)]
    on_face = np.stack([*np.meshgrid(*[np.linspace(-1, 1, 9 if equiangular else 2)] * 2)], axis=-1)
    on_face = np.dstack([on_face, np.ones(on_face.shape[:2])])
    warped = np.tan(on_face * np.pi / 4) if equiangular else on_face
    patches = [(warped @ axes, on_face @ face.matrix.T) for axes, face in zip(FACE_AXES, faces, strict=True)]
    lens = lens_from(grids(*patches))
    assert lens.kind == ("eac" if equiangular else "cube")
    assert_same_places(lens, Cube(tuple(faces), equiangular), tolerance=1e-5)


def test_a_mesh_that_reads_past_the_picture_ends_at_its_edge():
    points, places = fisheye_patch(Fisheye())
    lens = lens_from(grids(with_places((points, places), (1.5, 1), (-0.25, 0))))
    margins = lens.place(direction_of(np.radians([55, 65]), np.zeros(2))).margin
    assert np.degrees(margins) == pytest.approx([5, -5], abs=0.5)


def test_a_picture_in_two_pieces_is_smeared_only_at_its_seam():
    half, behind = Fisheye(), rotation_of(np.pi)
    front = with_places(fisheye_patch(half), (0.5, 1), (0, 0))
    place = lens_from(grids(front, with_places(fisheye_patch(half, behind), (0.5, 1), (0.5, 0)))).place(
        DIRECTIONS
    )
    is_behind = DIRECTIONS[:, 2] > 0
    true = (
        half.place(np.where(is_behind[:, None], DIRECTIONS @ behind, DIRECTIONS)).across / 2 + is_behind / 2
    )
    assert place.margin.min() > 1
    assert np.abs(place.across - true)[np.abs(DIRECTIONS[:, 2]) > np.radians(0.2)].max() < 2e-3


@pytest.mark.parametrize(
    ("scale", "shift", "mode"), [((0.5, 1), (0.5, 0), "right-left"), ((1, 0.5), (0, 0.5), "bottom-top")]
)
def test_custom_stereo_is_found_from_the_meshes(clip, scale, shift, mode):
    meshes = b"".join(grids(with_places(fisheye_patch(), scale, each)) for each in (shift, (0, 0)))
    declared = declared_of(
        files.add_to_sample_entry(clip, v2_boxes_with(3, b"mshp", projection_data(meshes)))
    )
    assert declared.stereo[0] == mode
    assert_same_places(declared.projection.lenses[0], FISHEYE)


def matroska_with_mesh(path, patch):
    pose, data = element("7673", struct.pack(">f", 20)), element("7672", projection_data(grids(patch)))
    addition = element("53b8", b"\3") + element("7670", element("7671", b"\3"), data, pose)
    return add_to_matroska_video(files.write_video(path, files.numbered(2), codec="libvpx-vp9"), addition)


def test_a_mesh_in_webm(tmp_path):
    declared = declared_of(matroska_with_mesh(tmp_path / "a.webm", fisheye_patch()))
    assert declared.stereo[0] == "top-bottom"
    assert declared.projection.pose == pytest.approx(rotation_of(np.radians(-20)))
    assert_same_places(declared.projection.lenses[1], FISHEYE)


def cube_faces(panorama, side):
    """Right, left, up, down, front and back, as FFmpeg's v360 filter makes them."""
    graph = av.filter.Graph()
    frame = av.VideoFrame.from_ndarray(panorama, "rgb24")
    source = graph.add_buffer(width=frame.width, height=frame.height, format="rgb24", time_base=1)
    graph.link_nodes(source, graph.add("v360", f"e:c6x1:w={6 * side}:h={side}"), graph.add("buffersink"))
    graph.push(frame)
    return np.hsplit(graph.pull().to_ndarray(format="rgb24"), 6)


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_a_padded_cube_map_shows_its_panorama(tmp_path, suffix):
    panorama = room(width=512)[0]
    faces = [np.pad(face, ((4, 4), (4, 4), (0, 0))) for face in cube_faces(panorama, 120)]
    faces[2:4] = [np.rot90(face, 2) for face in faces[2:4]]  # the top of the up face is forward
    stacked = np.vstack([np.hstack(faces[:3]), np.hstack(faces[3:])] * 2)
    path = files.write_video(tmp_path / "a.mp4", [stacked] * 2)
    files.add_to_sample_entry(path, v2_boxes_with(1, b"cbmp", struct.pack(">4x2I", 0, 4)))
    lenses = declared_of(
        files.remux(path, tmp_path / "b.mkv") if suffix == ".mkv" else path
    ).projection.lenses
    eye = Eye(Picture.from_rgb(stacked), (0, 0, 1, 0.5))
    seen = sample_eye(StereoFrame(eye, eye, lenses=lenses), LEFT, *erp_angles(512, 256)) * 255
    assert np.abs(seen - panorama).mean() < 4  # resampling leaves 3.2, and a pixel aside 5.6


def test_a_real_cameras_mesh(shared):
    data = (shared / "footage" / "edts_reorder.mp4").read_bytes()
    start = data.index(b"mshp")
    meshes = read_meshes(memoryview(data)[start + 4 : start - 4 + int.from_bytes(data[start - 4 : start])])
    lenses = declared_of(shared / "footage" / "edts_reorder.mp4").projection.lenses
    for mesh, lens in zip(meshes, lenses, strict=True):
        place = lens.place(mesh.points / np.linalg.norm(mesh.points, axis=-1, keepdims=True))
        assert np.abs(np.stack(place[:2], axis=-1) - mesh.places).max() < 0.25 / 1072


def test_a_wrong_checksum_is_no_mesh():
    data = bytearray(projection_data(grids(fisheye_patch()), b"raw "))
    assert read_meshes(memoryview(data))
    data[40] ^= 1
    assert not read_meshes(memoryview(data))


@pytest.mark.parametrize(
    "meshes",
    [
        lambda: grids(fisheye_patch()) + bytes(8 * MAX_BYTES),
        lambda: files.box(b"mesh", struct.pack(">IfI", 1, 1, 2**31 - 1)),
        lambda: mesh_box(np.eye(3), np.eye(3, 2), [(FAN, [0] + [1, 2] * 100_000)]),
    ],
)
def test_size_and_inflation_are_bounded(meshes):
    data = memoryview(projection_data(meshes()))
    tracemalloc.start()
    found = read_meshes(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not found
    assert peak < 5 * MAX_BYTES


def test_a_mesh_that_lies_over_itself_is_not_drawn():
    layered = partial(mesh_box, np.eye(3), np.eye(3, 2))
    assert lens_from(layered([(TRIANGLES, [0, 1, 2])]))
    assert not lens_from(layered([(TRIANGLES, [0, 1, 2] * 20_000)]))


@pytest.mark.filterwarnings("error")
def test_fuzzed_meshes():
    sound = grids(fisheye_patch(Fisheye(1.0), rings=3, spokes=5))
    read = [
        read_meshes(memoryview(projection_data(each, b"raw "))) for each in mutations(sound, 1500, seed=4)
    ]
    meshes = [each[0] for each in read if each]
    assert len(meshes) > 40
    for lens in filter(None, map(lens_of, meshes[:40])):
        assert np.isfinite(lens.place(DIRECTIONS[:200])[:3]).all()
        assert lens.coverage.west < lens.coverage.east
        assert -np.pi / 2 <= lens.coverage.south < lens.coverage.north <= np.pi / 2
    for damaged in mutations(projection_data(sound)[12:], 300, seed=5):
        body = b"dfl8" + damaged
        assert len(read_meshes(memoryview(struct.pack(">4xI", zlib.crc32(body)) + body))) < 2


def test_fuzzed_matroska(tmp_path):
    path = files.write_video(tmp_path / "a.mp4", files.numbered(2))
    files.add_to_sample_entry(path, files.v2_boxes(1, pose=(1, 2, 3), bounds=(0.1, 0.1, 0.2, 0.2)))
    head = files.remux(path, tmp_path / "a.mkv").read_bytes().partition(b"\x1f\x43\xb6\x75")[0]
    found = [
        declared_by_matroska(lambda at, size, data=data: data[at : at + size], 0, (64, 32)).projection
        for data in mutations(head, 2000, seed=6)
    ]
    assert 100 < sum(map(bool, found)) < 2000
    assert all(np.isfinite(projection.pose).all() for projection in found if projection)
