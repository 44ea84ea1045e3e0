"""What the front ends rely on: viewports, depth, flat playback, and the handling of textures."""

import ctypes
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from tests.render.scenes import noise_frame, noise_msi, noise_surfaces, psnr, smooth_noise, surface_msi
from viewer.errors import NestviewError
from viewer.msi import reference
from viewer.msi.colour import ColourSpace
from viewer.msi.frame import Eye, Picture, StereoFrame
from viewer.msi.geometry import RIGHT, inverse_radii
from viewer.msi.image import MSI
from viewer.msi.view import Pose, View
from viewer.render import Draw, Renderer, Style, headless_context, read_picture
from viewer.render.context import gl_function

ASIDE = View(Pose(np.array([0.2, 0.0, 0.0])))
RED, GREEN = (np.full((8, 16, 3), colour, np.uint8) for colour in ((200, 0, 0), (0, 200, 0)))
RED_AND_GREEN = StereoFrame.from_rgb(RED, GREEN)


@pytest.fixture
def target(ctx):
    return ctx.framebuffer(ctx.renderbuffer((64, 64)), ctx.depth_texture((64, 64)))


class OnDevice:
    """Fills the textures by their GL names, behind moderngl's back, as CUDA does."""

    def __init__(self, ctx, msi):
        facts = vars(msi.surfaces or msi.layers)
        self.arrays = {name: each for name, each in facts.items() if isinstance(each, np.ndarray)}
        self.chart, self.time, self.scale = facts.get("chart"), facts.get("time"), msi.scale
        self.nearness, self.nearest = msi.nearness, msi.nearest
        self.shapes = {name: array.shape for name, array in self.arrays.items()}
        self.given = []
        self.bind = gl_function(ctx, "glBindTexture", ctypes.c_uint, ctypes.c_uint)
        self.write_2d = gl_function(ctx, "glTexSubImage2D", *[ctypes.c_int] * 8, ctypes.c_char_p)
        self.write_3d = gl_function(ctx, "glTexSubImage3D", *[ctypes.c_int] * 10, ctypes.c_char_p)

    def copy_to(self, textures, lifetime):
        plain, layered, red, byte, short = 0x0DE1, 0x8C1A, 0x1903, 0x1401, 0x1403
        self.given.append(dict(textures))
        for name, array in self.arrays.items():
            kind = byte if array.itemsize == 1 else short
            if name in ("background", "guide"):
                self.bind(plain, textures[name])
                form = {(): red, (3,): 0x1907, (4,): 0x1908}[array.shape[2:]]
                self.write_2d(plain, 0, 0, 0, *array.shape[1::-1], form, kind, array.tobytes())
            else:
                self.bind(layered, textures[name])
                self.write_3d(layered, 0, 0, 0, 0, *array.shape[::-1], red, kind, array.tobytes())
        return True


def test_with_no_frame_it_draws_black_and_with_no_msi_flat(renderer, target):
    target.clear(1, 1, 1)
    renderer.draw(target, View())
    assert read_picture(target).max() == 0
    renderer.set_frame(RED_AND_GREEN)
    renderer.draw(target, View())
    assert read_picture(target)[32, 32] == pytest.approx((200, 0, 0), abs=2)
    renderer.draw(target, View(), Style(flat_eye=RIGHT, brightness=0.5))
    assert read_picture(target)[32, 32] == pytest.approx((0, 100, 0), abs=2)


@pytest.mark.parametrize("style", [Style(), Style(culling=False)])
def test_two_eyes_drawn_together_are_as_each_alone(ctx, renderer, target, style):
    other, views = ctx.framebuffer(ctx.renderbuffer((64, 64))), (ASIDE, View(Pose(-ASIDE.pose.position)))
    renderer.set_frame(noise_frame(64, 32))
    renderer.set_msi(noise_surfaces())
    renderer.draw_all(
        [Draw(each, view, (0, 0, 64, 64)) for each, view in zip((target, other), views, strict=True)], style
    )
    for together, view in zip([read_picture(target), read_picture(other)], views, strict=True):
        renderer.draw(target, view, style)
        assert np.array_equal(together, read_picture(target))


def test_flat_playback_ignores_the_heads_position(offscreen):
    frame = noise_frame()
    flat = offscreen.render(frame, noise_msi(), ASIDE, (96, 96), Style(flat=True))
    assert psnr(flat, reference.render(frame, MSI.flat(), View(), (96, 96))) > 45


def test_the_source_view_stacks_the_eyes_between_black_bars(offscreen):
    picture = offscreen.render(RED_AND_GREEN, None, View(), (80, 40), Style("source"))
    assert np.abs(picture[:20, 20:60] - RED[0, 0].astype(int)).max() <= 2
    assert np.abs(picture[20:, 20:60] - GREEN[0, 0].astype(int)).max() <= 2
    assert picture[:, :20].max() == picture[:, 60:].max() == 0


@pytest.mark.parametrize("projection", ["perspective", "erp", "ods"])
@pytest.mark.parametrize(
    "style", [Style(), Style(culling=False), Style(flat=True), Style("source"), Style("layers", (40, 41))]
)
def test_a_viewport_gets_the_same_picture_and_nothing_else_is_touched(
    ctx, renderer, target, style, projection
):
    view, alone = replace(ASIDE, projection=projection), ctx.framebuffer(ctx.renderbuffer((40, 32)))
    renderer.set_frame(noise_frame(64, 32))
    renderer.set_msi(surface_msi(smooth_noise(0, 64, 128, 1, 32) / 255))
    renderer.draw(alone, view, style)
    renderer.draw(target, view, style)  # a larger draw between them
    target.clear(1, 1, 1, depth=0.5)
    renderer.draw(target, view, style, viewport=(24, 32, 40, 32))
    picture = read_picture(target)
    assert np.array_equal(picture[:32, 24:], read_picture(alone))
    assert picture[32:].min() == picture[:, :24].min() == 255
    assert np.allclose(np.frombuffer(target.depth_attachment.read(), np.float32), 0.5)
    assert target.viewport == (0, 0, 64, 64)


@pytest.mark.parametrize("style", [Style(), Style(culling=False), Style(flat=True), Style("source")])
def test_brightness_dims_every_kind_of_draw(offscreen, style):
    full, dimmed = (
        offscreen.render(noise_frame(), noise_msi(), ASIDE, (32, 32), replace(style, brightness=brightness))
        for brightness in (1.0, 0.25)
    )
    assert full.mean() > 50 and np.abs(dimmed - full / 4).max() < 1


@pytest.mark.parametrize("frame", [None, RED_AND_GREEN])
def test_what_has_no_depth_is_farthest(renderer, target, frame):
    if frame:
        renderer.set_frame(frame)
    target.clear(depth=0.0)
    renderer.draw(target, View(), Style(write_depth=True))
    assert np.frombuffer(target.depth_attachment.read(), np.float32).min() == 1


@pytest.mark.parametrize("culls", [True, False])
@pytest.mark.parametrize("unfolded", [False, True])
def test_depth_is_planar_in_metres(renderer, target, culls, unfolded):
    msi = surface_msi(np.full((32, 64), inverse_radii()[15]))
    renderer.set_frame(replace(RED_AND_GREEN, eye_separation=0.128))
    renderer.set_msi(replace(msi) if unfolded else msi)
    target.clear(depth=0.0)
    renderer.draw(target, View(), Style(culling=culls, write_depth=True, near=0.5, far=50))
    depth = np.frombuffer(target.depth_attachment.read(), np.float32).reshape(64, 64)
    metres = 1 / (1 / 0.5 + depth * (1 / 50 - 1 / 0.5))
    radius = 2 / inverse_radii()[15]
    assert metres[32, 32] == pytest.approx(radius, rel=0.01)
    assert metres[32, 0] == pytest.approx(radius / np.sqrt(2), rel=0.02)
    renderer.draw(target, View(Pose(np.array([0, 0, -1.0]))), Style(culling=culls, write_depth=True, far=1e9))
    depth = np.frombuffer(target.depth_attachment.read(), np.float32).reshape(64, 64)
    assert Style.near / (1 - depth[32, 32]) == pytest.approx(radius - 1, rel=0.01)


@pytest.mark.parametrize("msi", [noise_msi(), noise_surfaces()], ids=["layers", "surfaces"])
def test_an_msi_on_the_gpu_is_drawn_alike_in_two_lasting_sets(ctx, renderer, target, msi):
    renderer.set_frame(noise_frame())
    renderer.set_msi(msi)
    renderer.draw(target, ASIDE)
    expected = read_picture(target)
    devices = [OnDevice(ctx, msi) for _ in range(3)]
    for device in devices:
        renderer.set_msi(MSI.flat())
        renderer.set_msi(device)
        renderer.set_msi(device)
    renderer.draw(target, ASIDE)
    assert np.array_equal(read_picture(target), expected)
    [first], [second], [third] = (device.given for device in devices)
    assert first == third and not set(first.values()) & set(second.values())


def test_an_msi_out_of_the_gpus_reach_is_downloaded_and_let_go_of_at_the_end(ctx, target):
    msi, undone = noise_msi(), []
    device = OnDevice(ctx, msi)
    device.copy_to = lambda textures, lifetime: not lifetime.callback(undone.append, True)
    device.download = lambda: msi
    renderer = Renderer(ctx)
    renderer.set_frame(RED_AND_GREEN)
    renderer.set_msi(device)
    renderer.draw(target, ASIDE)
    assert psnr(read_picture(target), reference.render(RED_AND_GREEN, msi, ASIDE, (64, 64))) > 45
    assert not undone
    renderer.release()
    assert undone


def test_uploading_copies_no_plane(renderer):
    padded = np.zeros((1024, 2100), np.uint8)[:, :2048]
    picture = Picture((padded, padded[:512, :1024], padded[:512, :1024]), ColourSpace())
    tracemalloc.start()
    renderer.set_frame(StereoFrame(Eye(picture, (0, 0, 0.5, 1)), Eye(picture, (0.5, 0, 1, 1))))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000  # the smallest plane has 262 144 bytes


def test_a_frame_beyond_the_texture_limit_is_scaled_down(ctx, renderer, target, caplog):
    ramp = (
        np.linspace(16, 235, ctx.info["GL_MAX_TEXTURE_SIZE"] + 1000).astype(np.uint8)[None].repeat(2, axis=0)
    )
    grey = np.full((1, 1), 128, np.uint8)
    eye = Eye(Picture((ramp, grey, grey), ColourSpace()))
    for time in (0, 1):
        frame = StereoFrame(eye := replace(eye), eye, time)
        renderer.set_frame(frame)
    renderer.draw(target, View())
    assert psnr(read_picture(target), reference.render(frame, MSI.flat(), View(), (64, 64))) > 45
    assert len(caplog.records) == 1


def test_no_opengl_is_one_line(monkeypatch):
    def fail(**settings):
        raise Exception("libEGL.so not found")

    monkeypatch.setattr("moderngl.create_context", fail)
    with pytest.raises(NestviewError, match=r"OpenGL 4\.1 \(libEGL.so not found\); .*driver"):
        headless_context()
