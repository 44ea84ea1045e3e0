"""The kernels' real source, compiled for the CPU and launched by the real code, against the NumPy twins."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from tests.gpu.fake_machine import memory_at
from tests.gpu.material import frame, largest_difference, turing
from tests.gpu.native import PARAMETERS
from tests.render.scenes import smooth_noise
from viewer.errors import NestviewError
from viewer.inference.cuda.driver import find_gpus
from viewer.inference.cuda.kernels import Kernels, compile_kernels
from viewer.inference.cuda.stages import stages_for
from viewer.inference.cuda.upload import Uploader
from viewer.inference.cuda.workspace import Workspace
from viewer.inference.inputs import surface_inputs
from viewer.inference.model import SURFACE_INPUTS, Signature
from viewer.inference.pack import pack_layers
from viewer.msi import surfaces, sweep
from viewer.msi.colour import ColourSpace, to_display
from viewer.msi.frame import Calibration, Eye, Picture, StereoFrame
from viewer.msi.geometry import LAYERS, LEFT, MSI_HEIGHT, MSI_WIDTH, RIGHT, erp_angles, inverse_radii
from viewer.msi.image import MSI
from viewer.msi.panorama import Coverage
from viewer.msi.sampling import sample_extended

IMAGE = (MSI_HEIGHT, MSI_WIDTH)
SURFACES = Signature(
    {**SURFACE_INPUTS, "history": (1, 1, 4, 4)},
    {"surfaces": (1, 5, *IMAGE), "background": (1, 3, 8, 16), "next_history": (1, 1, 4, 4)},
)
LAYER_CHANNELS = {"opacity": 3, "blend": 3, "fill": 1, "background": 3, "guide": 1}
THREE_LAYERS = Signature(
    {"sweep": (1, 18, *IMAGE)}, {name: (1, count, 30, 50) for name, count in LAYER_CHANNELS.items()}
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


def shrunk(workspace, source, kernel, *shape, dtype=np.float32):
    uploader, kernels = Uploader(workspace), Kernels(workspace)
    height, width = shape[-2:]
    both = workspace.allocate((2, *shape), dtype)
    for index, eye in enumerate(uploader.send(source)):
        kernels.launch(kernel, width * height, uploader.buffer, eye, both.half(index), width, height)
    workspace.finish()
    return view(both, 2, *shape, dtype=dtype).copy()


def top_bottom(space, width=96, height=48):
    """4:2:0 with padded rows, as a decoder leaves it."""
    dtype, unit = np.uint8 if space.bits == 8 else np.uint16, 2 ** (space.bits - 8)
    luma = smooth_noise(1, 2 * height, width + 8, 1, grain=8).astype(dtype) * unit
    cb, cr = (
        (smooth_noise(seed, height, width // 2 + 8, 1) // 4 + 96).astype(dtype) * unit for seed in (2, 3)
    )
    picture = Picture((luma[:, :width], cb[:, : width // 2], cr[:, : width // 2]), space)
    return StereoFrame(Eye(picture, (0, 0, 1, 0.5)), Eye(picture, (0, 0.5, 1, 1)))


def seen(source, width, height):
    eyes = [sample_extended(source, side, *erp_angles(width, height)) for side in (LEFT, RIGHT)]
    return np.moveaxis(eyes, -1, 1)


@pytest.mark.parametrize("capability", [75, 120])
def test_nvrtc_compiles_every_kernel(capability):
    cubin = compile_kernels(capability)
    assert cubin.startswith(b"\x7fELF") and len(PARAMETERS) == 10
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
        ColourSpace("bt2020", bits=10, transfer="pq", wide_gamut=True),
        ColourSpace("bt2020", bits=12, transfer="hlg", wide_gamut=True),
    ],
)
def test_colours_are_the_twins(workspace, space):
    source = top_bottom(space)
    error = np.abs(shrunk(workspace, source, "shrink_colour", 3, 48, 96) - seen(source, 96, 48))
    assert error.mean() < 1e-5 and error.max() < 5e-3  # the gamma curve is steep at black

    codes = np.stack([source.left.plane(0), source.right.plane(0)])
    neutral = np.full_like(codes, 2 ** (space.bits - 1))
    grey = to_display(np.stack([codes, neutral, neutral], axis=-1), space)[..., 1]
    assert np.abs(shrunk(workspace, source, "shrink_luma", 48, 96, dtype=np.uint8) - grey * 255).max() < 0.51


@pytest.mark.parametrize("seed", range(6))
def test_calibration_and_coverage_are_the_twins(workspace, seed):
    random = np.random.default_rng(seed)
    offset = random.normal(0, 0.1, (*random.integers(1, 6, 2), 2)).astype(np.float32)
    west, wide, north, south = random.uniform((-3, 2, 0.5, -1.5), (3, 5, 1.5, -0.5))
    coverage = [Coverage(), Coverage(west, west + wide), Coverage(west, west + wide, north, south)][seed % 3]
    source = replace(
        top_bottom(ColourSpace()), calibration=Calibration(offset, (1.2, 0.7)), coverage=coverage
    )
    # Large enough that no pixel's box exceeds a source pixel, so that both are bilinear.
    made, expected = shrunk(workspace, source, "shrink_colour", 3, 160, 320), seen(source, 320, 160)
    assert np.mean(np.abs(made - expected) > 1e-3) < 1e-4  # a pixel on the picture's edge may go either way


@pytest.mark.parametrize("size", [(320, 160), (250, 111)])
def test_shrinking_is_an_area_filter(workspace, size):
    width, height = size
    noise = np.random.default_rng(0).integers(0, 256, (height, width), np.uint8)
    neutral = np.full((1, 1), 128, np.uint8)
    eye = Eye(Picture((noise, neutral, neutral), ColourSpace(full_range=True)))
    finer = noise.repeat(16, axis=0).repeat(32, axis=1)
    expected = finer.reshape(16, height, 32, width).mean(axis=(1, 3))
    made = shrunk(workspace, StereoFrame(eye, replace(eye)), "shrink_colour", 3, 16, 32)
    assert np.abs(made * 255 - expected).max() < 0.01


def test_a_larger_frame_gets_larger_buffers_once(workspace):
    uploader, addresses = Uploader(workspace), []
    for width in (128, 1024, 128, 1024):
        uploader.send(frame(width=width))
        workspace.finish()
        addresses.append(uploader.buffer)
    assert addresses[0] != addresses[1] == addresses[2] == addresses[3]


@contextmanager
def finished(workspace, signature):
    yield stages_for(workspace, signature)
    workspace.finish()


def test_the_small_networks_inputs_are_the_twins_and_near_the_cpus(workspace):
    left = smooth_noise(0, 640, sweep.MATCH_WIDTH, grain=16)
    offset = np.array([[[0.01, 0.004], [-0.02, 0.0]]], np.float32)
    source = StereoFrame.from_rgb(left, np.roll(left, -8, axis=1))
    source = replace(source, calibration=Calibration(offset, (1.0, 0.9)))
    with finished(workspace, SURFACES) as stages:
        stages.prepare(source)
    made = {name: view(stages.tensors[name], *shape) for name, shape in SURFACE_INPUTS.items()}
    wide = view(stages._wide, 2, sweep.MATCH_HEIGHT, sweep.MATCH_WIDTH, dtype=np.uint8)

    assert np.array_equal(made["costs"][0], sweep.matching_costs(wide))
    assert np.abs(made["luma"][0] - wide.reshape(2, *IMAGE, -1).mean(axis=-1)).max() < 0.01
    cpu = surface_inputs(source)
    for name, tolerance in {"costs": 1, "luma": 1, "colour": 0.03}.items():
        assert np.abs(made[name] - cpu[name]).mean() < tolerance, name


def test_the_sphere_sweep_is_the_twins(workspace):
    with finished(workspace, THREE_LAYERS) as stages:
        stages.prepare(frame())
    made = view(stages.tensors["sweep"], 2, 3, 3, *IMAGE)
    for eye, side, image in zip(made, (LEFT, RIGHT), seen(frame(), MSI_WIDTH, MSI_HEIGHT), strict=True):
        expected = sweep.sphere_sweep(np.moveaxis(image, 0, -1), side, inverse_radii(3))
        assert np.abs(np.moveaxis(eye, 1, -1) - expected).max() < 1e-3


def test_surfaces_are_packed_as_by_the_twins(workspace):
    random = np.random.default_rng(0)
    values = random.random((5, *IMAGE), np.float32)
    values[:2] = values[:2] * (LAYERS + 4) - 2
    luma = np.stack([smooth_noise(seed, *IMAGE, 1) for seed in (1, 2)])
    background = random.uniform(-0.1, 1.1, (3, 8, 16)).astype(np.float32)
    with finished(workspace, SURFACES) as stages:
        for name, content in {"surfaces": values, "luma": luma, "background": background}.items():
            view(stages.tensors[name])[:] = content.ravel()
        stages.pack()
    made = stages.layout.unpack(view(stages.packed, dtype=np.uint8))
    colour = surfaces.to_bytes(np.moveaxis(background, 0, -1))
    assert (
        largest_difference(made, MSI(*surfaces.unfold(values), colour, surfaces.guide_of(values, luma))) <= 1
    )
    assert (made.opacity[-1] == 255).all()


def test_layers_are_packed_as_on_the_cpu(workspace):
    random = np.random.default_rng(0)
    outputs = {
        name: random.uniform(-0.1, 1.1, shape).astype(np.float32)
        for name, shape in THREE_LAYERS.outputs.items()
    }
    with finished(workspace, THREE_LAYERS) as stages:
        for name, content in outputs.items():
            view(stages.tensors[name])[:] = content.ravel()
        stages.pack()
    made = stages.layout.unpack(view(stages.packed, dtype=np.uint8))
    assert largest_difference(made, pack_layers(outputs)) == 0
