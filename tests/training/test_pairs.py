"""Rectified pairs, their folders, and the samples that are cut from them."""

import os
import shutil

import cv2
import numpy as np
import pytest

from training.lessons.pairs import augmentation, samples
from training.pairs import assets, generate, staging
from training.pairs.folder import DISPARITY_CODES, Pair, find_pairs, read_pair, write_pair
from training.pairs.meshes import Meshes, placed
from viewer.errors import NestviewError
from viewer.msi.geometry import LEFT

RIGS = {"ods": "0000003", "parallel": "0000002"}


def warping_error(own, other, shifts):
    """The mean difference of `own` from `other`, read so many columns to the right, where it has detail."""
    own, other = (cv2.GaussianBlur(each.astype(np.float32), (0, 0), 1) for each in (own, other))
    flags = cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP
    warped = cv2.remap(other, shifts.astype(np.float32), np.zeros_like(own), flags)
    detail = np.abs(cv2.Sobel(own, cv2.CV_32F, 1, 0))
    return np.median(np.abs(warped - own)[detail > np.quantile(detail, 0.9)])


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("eye, sign", [(0, -1), (1, 1)], ids=["left", "right"])
def test_true_disparity_warps_the_other_eye_onto_this_one(pairs, rig, eye, sign):
    pair = read_pair(pairs / RIGS[rig])
    disparity, green = pair.codes[eye] / DISPARITY_CODES, pair.eyes[..., 1]
    below, true, above = (
        warping_error(green[eye], green[1 - eye], sign * (disparity + error)) for error in (-0.5, 0, 0.5)
    )
    assert pair.rig == rig and disparity.max() > 10
    assert true < min(below, above) / 2


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("seed", range(4))
def test_augmentation_keeps_a_sample_s_eyes_costs_and_disparity_in_step(pairs, rig, seed):
    sample = {
        name: each.numpy()
        for name, each in samples.make_sample(pairs / RIGS[rig], np.random.default_rng(seed)).items()
    }
    assert {name: sample[name].shape for name in samples.CROP.inputs} == samples.CROP.inputs
    for eye in (0, 1):  # the right one is mirrored, so for both the match lies to the left
        own, other = sample["fine_luma"][eye, 0], sample["fine_luma"][1 - eye, 0, :, ::-1]
        disparity = sample["disparity"][eye, 0]
        below, true, above = (
            warping_error(own, other, -disparity.repeat(2, axis=1) + error) for error in (-2, 0, 2)
        )
        assert true < min(below, above)
        costs, spacing = sample["costs"][eye].astype(float), sample["geometry"][eye, 0]
        hypothesis = np.rint(1 + disparity[4::8, 4::8] / spacing).astype(int)[None]
        below, true, above = (
            np.take_along_axis(costs, (hypothesis + error).clip(0, len(costs) - 1), 0).mean()
            for error in (-1, 0, 1)
        )
        assert true < min(below, above)


def test_hard_close_ups_are_from_lenses_further_apart():
    scales = [
        [stage(seed, False)[2] for seed in (2, 5, 8)] for stage in (staging.staged, staging.staged_hard)
    ]
    assert np.mean(scales[1]) > np.mean(scales[0])


@pytest.mark.parametrize("seed", [0, 1, 2], ids=["panorama", "half-sphere", "close-up"])
def test_a_hard_pair_s_disparity_is_true_too(seed, monkeypatch):
    monkeypatch.setattr(generate, "SIZE", (640, 352))
    pair = generate.photograph(seed, with_assets=False, hard=True)
    disparity, green = pair.codes[0] / DISPARITY_CODES, pair.eyes[..., 1]
    below, true, above = (warping_error(*green, error - disparity) for error in (-1, 0, 1))
    assert true < min(below, above)


def test_in_a_hard_sample_open_sky_counts_for_little_and_a_plain_ceiling_as_before(tmp_path):
    eyes = np.full((2, 704, 1280, 3), 128, np.uint8)
    for name, disparity in (("sky", 0), ("ceiling", 10)):
        write_pair(
            Pair(eyes, np.full(eyes.shape[:3], disparity * DISPARITY_CODES, np.uint16)), tmp_path / name
        )
    (sky, hard_sky), (ceiling, hard_ceiling) = (
        [
            samples.make_sample(tmp_path / name, np.random.default_rng(0), hard)["weight"].max()
            for hard in (0, 1)
        ]
        for name in ("sky", "ceiling")
    )
    assert hard_ceiling == pytest.approx(ceiling) and hard_sky == pytest.approx(sky / 10)


@pytest.mark.parametrize("seed", range(4))
def test_motion_blurs_the_near_thing_alone_and_both_eyes_alike(seed):
    luma = np.tile(np.random.default_rng(0).integers(256, size=(64, 256), dtype=np.uint8), (2, 1, 1))
    disparity = np.zeros((2, 64, 128), np.float32)
    disparity[..., :8] = 20
    blurred = augmentation.with_motion_blur(luma, disparity, np.random.default_rng(seed))
    assert np.array_equal(*blurred) and np.array_equal(blurred[..., 32:], luma[..., 32:])
    assert blurred[..., :14].std() < 0.7 * luma.std()


def test_a_sample_depends_on_its_seed_and_number_alone(pairs):
    first, again, other = (samples.Samples(find_pairs(pairs), seed)[5] for seed in (0, 0, 1))
    assert all(first[name].equal(again[name]) for name in first)
    assert not first["luma"].equal(other["luma"])


@pytest.fixture
def small():
    rng = np.random.default_rng(0)
    eyes = np.broadcast_to(np.uint8([[200, 90, 30], [20, 90, 180]])[:, None, None], (2, 16, 32, 3))
    return Pair(eyes, rng.integers(65536, size=(2, 16, 32), dtype=np.uint16), "ods", (0.5, -0.25))


def test_a_pair_reads_back_as_it_was_written(small, tmp_path):
    write_pair(small, tmp_path / "one")
    read = read_pair(*find_pairs(tmp_path))
    assert np.array_equal(read.codes, small.codes) and (read.rig, read.elevations) == ("ods", (0.5, -0.25))
    assert np.median(np.abs(read.eyes.astype(int) - small.eyes)) < 2


def test_of_two_writers_the_first_wins_and_the_second_leaves_nothing(small, tmp_path):
    write_pair(small, tmp_path / "one")
    write_pair(Pair(small.eyes, small.codes), tmp_path / "one")
    assert os.listdir(tmp_path) == ["one"] and read_pair(tmp_path / "one").rig == "ods"


@pytest.mark.parametrize(
    "name, content, words",
    [
        ("pair.json", b"{", "must read"),
        ("pair.json", b"[]", "must read"),
        ("pair.json", b'{"version": 2}', "update nestview"),
        ("pair.json", b'{"version": 1, "rig": "ring"}', "must read"),
        ("pair.json", b'{"version": 1, "elevations": [-30, 30]}', "must read"),
        ("eyes.jpg", b"no picture", "no readable eyes"),
        ("disparity.png", cv2.imencode(".png", np.zeros((32, 32), np.uint8))[1].tobytes(), "16-bit"),
        ("disparity.png", cv2.imencode(".png", np.zeros((16, 32), np.uint16))[1].tobytes(), "eyes' size"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_faulty_pair_is_named(small, tmp_path, name, content, words):
    write_pair(small, tmp_path / "one")
    (tmp_path / "one" / name).write_bytes(content)
    with pytest.raises(NestviewError, match=words):
        read_pair(tmp_path / "one")


def test_without_the_debian_packages_only_no_assets_works(pairs, command, tmp_path, monkeypatch, capsys):
    for folder in ("FURNITURE", "_WALLPAPERS"):
        monkeypatch.setattr(assets, folder, tmp_path / "absent")
    for function in ("catalogue", "with_photographs"):  # which may have cached what is there
        monkeypatch.setattr(staging, function, None)
    monkeypatch.setattr(generate, "SIZE", (256, 128))
    folder = shutil.copytree(pairs, tmp_path / "pairs")
    assert command("pairs", folder, "--seed=2", "--count=3") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "apt install sweethome3d-furniture" in line and "--no-assets" in line
    assert command("pairs", folder, "--seed=2", "--count=3", "--no-assets") == 0
    assert [read_pair(each).codes.shape[2] for each in find_pairs(folder)] == [1280, 1280, 256]


@pytest.fixture
def with_assets():
    try:
        assets.require_assets()
    except NestviewError:
        message = "needs Debian's sweethome3d-furniture and lomiri-wallpapers-16.04"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)


def test_a_modelled_person_loads_and_is_hit(with_assets):
    entry = next(each for each in assets.catalogue() if each.is_person and 1.5 < each.size[1] < 2)
    model = assets.load_model(entry)
    assert np.ptp(model.corners, axis=(0, 1)) == pytest.approx(entry.size, abs=1e-3)

    person = placed(model, (0, -0.65 * entry.size[1], -1), np.eye(3), np.random.default_rng(0))
    hits = Meshes([person]).hits(np.zeros((2, 3), np.float32), np.float32([[0, 0, -1], [0, 0, 1]]))
    assert hits["geomID"].tolist() == [0, -1] and abs(hits["tfar"][0] - 1) <= entry.size[2] / 2


def test_a_scene_s_models_are_drawn_at_their_own_disparity(with_assets, monkeypatch):
    def photographed():
        camera, chart, scale = staging.staged(1)
        return camera.eye(chart, (256, 128), LEFT, scale)

    colours, disparity = photographed()
    monkeypatch.setattr(staging, "_models", lambda *_: [])
    bare_colours, bare_disparity = photographed()
    covered = disparity > bare_disparity + 1e-3
    assert covered.mean() > 0.02 and (disparity >= bare_disparity - 1e-3).all()
    assert np.abs(colours.astype(int) - bare_colours)[covered].mean() > 10
