"""The kernels' real source, compiled for the CPU and launched by the real code, against their twins."""

from dataclasses import replace

import numpy as np
import pytest

from tests.gpu.fake_library import plugged_in
from tests.gpu.fake_machine import memory_at
from tests.gpu.material import differences, frame, turing
from tests.gpu.native import PARAMETERS
from tests.msi.test_lenses import EAC, PLAIN_CUBE
from tests.render.scenes import smooth_noise
from viewer.errors import NestviewError
from viewer.inference import inputs, pack
from viewer.inference.cuda.driver import find_gpus
from viewer.inference.cuda.kernels import compile_kernels
from viewer.inference.cuda.stages import Stages
from viewer.inference.cuda.upload import Uploader
from viewer.inference.cuda.workspace import Workspace
from viewer.inference.model import DEPTH_INPUTS, DEPTH_OUTPUTS, PLACE_INPUTS, Signature
from viewer.msi import sweep
from viewer.msi.colour import ColourSpace
from viewer.msi.frame import Calibration, Eye, Picture, StereoFrame
from viewer.msi.geometry import (
    LAYERS,
    LEFT,
    MSI_HEIGHT,
    MSI_SIZE,
    MSI_WIDTH,
    RIGHT,
    direction_of,
    erp_angles,
    inverse_radii,
    rotation_of,
)
from viewer.msi.image import MSI
from viewer.msi.lens import LENS_KINDS, Equirect, Fisheye, Flat, Mesh
from viewer.msi.panorama import Coverage
from viewer.msi.rig import RIGS
from viewer.msi.sampling import sample_extended
from viewer.msi.surfaces import DEPTH_CODES

IMAGE, HISTORY = (MSI_HEIGHT, MSI_WIDTH), (1, 1, 4, 4)
PLACES = Signature(
    {**PLACE_INPUTS, "history": HISTORY},
    {"surfaces": (1, 5, *IMAGE), "background": (1, 3, 8, 16), "next_history": HISTORY},
)
LAYER_CHANNELS = {"opacity": 3, "blend": 3, "fill": 1, "background": 3, "guide": 1}
THREE_LAYERS = Signature(
    {"sweep": (1, 18, *IMAGE)}, {name: (1, count, 30, 50) for name, count in LAYER_CHANNELS.items()}
)


def depths_signature(**rows):
    rows = {"depths": 80, "matte": 40, "sight": 20, "background": 10, "grain": 30} | rows
    outputs = {name: (1, count, rows[name], rows[name] * 11 // 5) for name, count in DEPTH_OUTPUTS.items()}
    return Signature({**DEPTH_INPUTS, "history": HISTORY}, {**outputs, "next_history": HISTORY})


DEPTHS = depths_signature()
MATCHED = {"depths": (DEPTHS, inputs.depth_inputs), "places": (PLACES, inputs.place_inputs)}

FISHEYE = Fisheye(np.radians(190), (0.51, 0.49), (0.53, 0.48), bulge=0.05)
TABLE = np.stack(FISHEYE.place(direction_of(*erp_angles(128, 64)))[:3], axis=-1).astype(np.float32)
CAMERAS = {
    "panorama": (Equirect(), "ods"),
    "band": (Equirect(Coverage(-2, 2.5, 1.2, -0.9)), "ods"),
    "vr180": (Equirect(Coverage(-np.pi / 2, np.pi / 2)), "parallel"),
    "fisheye": (FISHEYE, "parallel"),
    "mesh": (Mesh(TABLE, FISHEYE.coverage), "parallel"),
    "flat": (Flat((0.64, 0.48)), "parallel"),
    "cube": (PLAIN_CUBE, "ods"),
    "eac": (EAC, "ods"),
}
CROOKED = Calibration(
    np.array([[[0.01, 0.004], [-0.02, 0.0]]], np.float32),
    (1.0, 0.9),
    np.array([rotation_of(0.02, 0.01, -0.03), rotation_of(-0.01, 0.0, 0.02)], np.float32),
)


@pytest.fixture
def workspace(plug_in):
    plug_in(turing())
    workspace = Workspace(find_gpus()[0])
    with workspace.current():
        yield workspace
    workspace.close()


def view(buffer, *shape, dtype=np.float32):
    """The fake's GPU memory is main memory."""
    return memory_at(buffer.address, buffer.size).view(dtype).reshape(shape or -1)


def prepared(workspace, signature, source, stages=None):
    stages = stages or Stages(workspace, signature)
    stages.prepare(source)
    workspace.finish()
    return {name: view(stages.tensors[name], *shape).copy() for name, shape in signature.inputs.items()}


def top_bottom(space=None, width=192, height=96, interleaved=False):
    """4:2:0 with padded rows, as a decoder leaves it."""
    space = space or ColourSpace()
    dtype, unit = np.uint8 if space.bits == 8 else np.uint16, 2 ** (space.bits - 8)
    luma = (smooth_noise(1, 2 * height, width + 8, 1, grain=16) // 2 + 64).astype(dtype) * unit
    pairs = (smooth_noise(2, height, width // 2 + 8, 2, grain=8) // 4 + 96).astype(dtype) * unit
    cb, cr = (pairs[..., index] if interleaved else pairs[..., index].copy() for index in range(2))
    picture = Picture((luma[:, :width], cb[:, : width // 2], cr[:, : width // 2]), space)
    return StereoFrame(Eye(picture, (0, 0, 1, 0.5)), Eye(picture, (0, 0.5, 1, 1)))


def filmed(camera, **settings):
    lens, rig = CAMERAS[camera]
    return replace(top_bottom(**settings), lenses=(lens, lens), rig=rig, calibration=CROOKED)


def assert_near_the_cpus(made, cpu, costs=(0.01, 2), luma=(0.1, 2), colour=(0.004, 0.03)):
    """By mean and largest difference. The CPU rounds to whole codes more often than the kernels."""
    for name, wanted in cpu.items():
        error = np.abs(made[name] - wanted)
        mean, most = {"costs": costs, "luma": luma, "colour": colour}.get(name, (0, 0))
        assert error.mean() <= mean and error.max() <= most, name


@pytest.mark.parametrize("capability", [75, 120])
def test_nvrtc_compiles_every_kernel(capability):
    cubin = compile_kernels(capability)
    assert cubin.startswith(b"\x7fELF") and len(PARAMETERS) == 17
    assert all(f".text.{name}\0".encode() in cubin for name in PARAMETERS)


def test_a_gpu_that_nvrtc_does_not_know_gets_one_line():
    with pytest.raises(NestviewError, match=r"^cannot compile .* SM990 \(.*\); update nvidia-cuda-nvrtc$"):
        compile_kernels(990)


@pytest.mark.parametrize(
    "space",
    [
        ColourSpace("bt709"),
        ColourSpace("bt601", full_range=True),
        ColourSpace("bt2020", bits=10, wide_gamut=True),
        ColourSpace("bt2020", bits=16, transfer="pq", wide_gamut=True),
        ColourSpace("bt2020", bits=12, transfer="hlg", wide_gamut=True),
    ],
)
def test_colours_are_the_plain_twins(workspace, space):
    source, stages = top_bottom(space), Stages(workspace, THREE_LAYERS)
    prepared(workspace, THREE_LAYERS, source, stages)
    wanted = np.moveaxis(sample_extended(source, RIGHT, *erp_angles(*MSI_SIZE)), -1, 0)
    error = np.abs(view(stages._inputs._colour, 3, *IMAGE) - wanted)
    assert error.mean() < 1e-5 and error.max() < 5e-3  # the gamma curve is steep at black
    luma = prepared(workspace, PLACES, source)["luma"]
    assert np.abs(luma - inputs.place_inputs(source)["luma"]).mean() < 0.5


def test_every_kind_of_lens_is_among_the_cameras():
    assert {lens.kind for lens, _ in CAMERAS.values()} == set(LENS_KINDS)


@pytest.mark.parametrize("camera", CAMERAS)
def test_inputs_are_the_cpus_through_each_lens(workspace, camera):
    source = filmed(camera)
    assert_near_the_cpus(prepared(workspace, DEPTHS, source), inputs.depth_inputs(source))


@pytest.mark.parametrize("camera", ["panorama", "fisheye"])
def test_the_first_formats_inputs_are_the_cpus(workspace, camera):
    source = filmed(camera)
    assert_near_the_cpus(prepared(workspace, PLACES, source), inputs.place_inputs(source))


@pytest.mark.parametrize(("camera", "size"), [("panorama", (5200, 1302)), ("cube", (1536, 2600))])
def test_a_large_frame_is_reduced_as_on_the_cpu(workspace, camera, size):
    source = filmed(camera, width=size[0], height=size[1])
    made = prepared(workspace, DEPTHS, source)
    # Both sizes halve to an odd one, where the CPU interpolates and the kernel goes on taking areas.
    assert_near_the_cpus(made, inputs.depth_inputs(source), (1.2, 10), (0.4, 5), (0.005, 0.05))


def test_fine_stripes_do_not_alias(workspace):
    stripes = np.broadcast_to((np.arange(1280) % 2 * 255).astype(np.uint8)[:, None], (1280, 64))
    neutral = np.full((1, 1), 128, np.uint8)
    eye = Eye(Picture((stripes, neutral, neutral), ColourSpace(full_range=True)))
    assert np.ptp(prepared(workspace, DEPTHS, StereoFrame(eye, replace(eye)))["luma"]) <= 1


@pytest.mark.parametrize("kind", MATCHED)
def test_costs_and_luma_are_exactly_the_cpus_where_nothing_is_resampled(workspace, kind):
    signature, on_the_cpu = MATCHED[kind]
    noise = np.random.default_rng(0).integers(0, 256, (2, sweep.MATCH_HEIGHT, sweep.MATCH_WIDTH), np.uint8)
    noise[:, :160] //= 8  # above, gradients are not clipped
    neutral = np.full((1, 1), 128, np.uint8)
    source = StereoFrame(*(Eye(Picture((each, neutral, neutral), ColourSpace())) for each in noise))
    made, cpu = prepared(workspace, signature, source), on_the_cpu(source)
    assert np.array_equal(made["costs"], cpu["costs"])
    assert np.abs(made["luma"] - cpu["luma"]).max() <= (0 if kind == "depths" else 2)


@pytest.mark.parametrize("bits", [8, 16])
def test_interleaved_chroma_goes_up_as_it_is_even_in_mid_clip(workspace, bits):
    stages, machine, tensors, copies = Stages(workspace, DEPTHS), plugged_in.machine, [], []
    for interleaved in (False, True, False):
        before = len(machine.calls)
        source = top_bottom(ColourSpace(bits=bits), interleaved=interleaved)
        tensors.append(prepared(workspace, DEPTHS, source, stages)["colour"])
        copies.append(machine.count("cuMemcpyHtoDAsync", since=before))
    assert np.array_equal(tensors[0], tensors[1]) and np.array_equal(tensors[0], tensors[2])
    assert copies[1:] == [4, 6]  # the planes alone: no table is sent again


def test_tables_follow_the_calibration_the_lens_the_rig_and_the_size(workspace):
    stages, source = Stages(workspace, DEPTHS), top_bottom()
    prepared(workspace, DEPTHS, source, stages)
    larger = top_bottom(width=256, height=128)
    for change in (
        {"calibration": CROOKED},
        {"lenses": (FISHEYE, Fisheye())},
        {"rig": "parallel"},
        {"left": larger.left, "right": larger.right},
    ):
        source = replace(source, **change)
        assert_near_the_cpus(prepared(workspace, DEPTHS, source, stages), inputs.depth_inputs(source))


def test_the_engines_first_run_gets_a_stretch_to_divide_by(workspace):
    assert view(Stages(workspace, DEPTHS).tensors["stretch"]).min() >= 1


def test_a_larger_frame_gets_larger_buffers_once(workspace):
    uploader, addresses = Uploader(workspace), []
    for width in (128, 1024, 128, 1024):
        uploader.send(frame(width=width))
        workspace.finish()
        addresses.append(uploader.buffer)
    assert addresses[0] != addresses[1] == addresses[2] == addresses[3]


@pytest.mark.parametrize("camera", ["panorama", "fisheye"])
def test_the_sphere_sweep_is_the_plain_twins(workspace, camera):
    source = filmed(camera)
    made = prepared(workspace, THREE_LAYERS, source)["sweep"].reshape(2, 3, 3, *IMAGE)
    for eye, side in zip(made, (LEFT, RIGHT), strict=True):
        image = sample_extended(source, side, *erp_angles(*MSI_SIZE))
        wanted = sweep.sphere_sweep(image, source.rig, side, inverse_radii(3))
        assert np.abs(np.moveaxis(eye, 1, -1) - wanted).max() < 2e-3


def packed(workspace, signature, outputs, rig="ods"):
    """The MSI, once its nearness is found to be the twin's."""
    stages, source = Stages(workspace, signature), replace(frame(), rig=rig)
    for name, content in outputs.items():
        view(stages.tensors[name])[:] = content.ravel()
    stages.pack(source)
    workspace.finish()
    msi = stages.packer.layout.unpack(view(stages.packer.packed, dtype=np.uint8).copy(), source)
    assert np.allclose(view(stages.packer.nearness), msi.nearness().ravel(), rtol=0, atol=1e-6)
    assert np.ptp(msi.nearness()) > 0
    return msi


def random_outputs(signature):
    """They overshoot at both ends."""
    random = np.random.default_rng(0)
    return {
        name: random.uniform(-0.1, 1.1, shape).astype(np.float32) for name, shape in signature.outputs.items()
    }


def assert_packed_alike(made, surfaces, depth_codes=8):
    for name, error in differences(made, MSI.of_surfaces(surfaces, frame())).items():
        assert error.max() <= (depth_codes if name == "depths" else 2), name


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("rows", [10, 70, 320])
def test_depths_are_packed_as_on_the_cpu(workspace, rig, rows):
    signature = depths_signature(depths=rows)
    outputs = random_outputs(signature)
    outputs["depths"] *= 2.3
    outputs["sight"] = outputs["sight"].clip(0, 1)
    assert_packed_alike(packed(workspace, signature, outputs, rig), pack.pack_depths(outputs, rig))


@pytest.mark.parametrize("rig", RIGS)
def test_places_are_packed_as_on_the_cpu(workspace, rig):
    outputs = random_outputs(PLACES)
    outputs["surfaces"][0, :2] *= LAYERS
    # OpenCV remaps two channels to a 32nd of a pixel, and these depths leap from each pixel to the next.
    codes = 8 if rig == "ods" else DEPTH_CODES / 32
    assert_packed_alike(packed(workspace, PLACES, outputs, rig), pack.pack_places(outputs, rig), codes)


def test_layers_are_packed_as_on_the_cpu(workspace):
    outputs = random_outputs(THREE_LAYERS)
    outputs["opacity"] *= 0.4
    errors = differences(packed(workspace, THREE_LAYERS, outputs), pack.pack_layers(outputs))
    assert not any(error.any() for error in errors.values())
