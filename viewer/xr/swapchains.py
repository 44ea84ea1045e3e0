"""Chooses swapchain formats, and lends the runtime's images out as moderngl framebuffers."""

import ctypes
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import moderngl
import xr
from OpenGL import GL

from viewer.errors import NestviewError
from viewer.render.context import gl_function
from viewer.xr.direct import check, loader
from viewer.xr.session import Session

Size = tuple[int, int]

# Runtimes read any format but the first as linear, where 8 bits band in the dark.
_COLOUR_FORMATS = (GL.GL_SRGB8_ALPHA8, GL.GL_RGBA16F, GL.GL_RGBA16, GL.GL_RGB10_A2, GL.GL_RGBA8)
_DEPTH_FORMATS = (
    GL.GL_DEPTH_COMPONENT24,
    GL.GL_DEPTH_COMPONENT32F,
    GL.GL_DEPTH24_STENCIL8,
    GL.GL_DEPTH_COMPONENT16,
    GL.GL_DEPTH32F_STENCIL8,
)
_Usage = xr.SwapchainUsageFlags


@dataclass(frozen=True)
class Formats:
    colour: int
    depths: tuple[int, ...]  # to try, best first

    @property
    def is_srgb(self) -> bool:
        """If so, display-encoded colour is stored as it is. Otherwise it must be decoded first."""
        return self.colour == GL.GL_SRGB8_ALPHA8


def choose_formats(session: Session, depth_layer: bool) -> Formats:
    offered = list(xr.enumerate_swapchain_formats(session.handle))
    colour = next((int(each) for each in _COLOUR_FORMATS if each in offered), None)
    if colour is None:
        raise NestviewError("the OpenXR runtime offers no RGBA picture format: update it, or try another")
    depths = _DEPTH_FORMATS if depth_layer and session.runtime.takes_depth else ()
    return Formats(colour, tuple(int(each) for each in depths if each in offered))


class Swapchain:
    """A ring of the runtime's textures. It ends with its session, if not before."""

    def __init__(
        self,
        session: Session,
        ctx: moderngl.Context,
        size: Size,
        gl_format: int,
        usage: xr.SwapchainUsageFlags,
    ) -> None:
        info = xr.SwapchainCreateInfo(
            usage_flags=usage | _Usage.SAMPLED_BIT,
            format=gl_format,
            sample_count=1,
            width=size[0],
            height=size[1],
            face_count=1,
            array_size=1,
            mip_count=1,
        )
        self._ctx = ctx
        clear_gl_errors(ctx)
        self._handle = xr.create_swapchain(session.handle, info)
        clear_gl_errors(ctx)
        images = xr.enumerate_swapchain_images(self._handle, xr.SwapchainImageOpenGLKHR)
        clear_gl_errors(ctx)
        self._textures: list[int] = [image.image for image in images]
        self._wait, self._index = xr.SwapchainImageWaitInfo(xr.INFINITE_DURATION), ctypes.c_uint32()

    def acquire(self) -> int:
        """The name of a texture that is ours until `release`."""
        clear_gl_errors(self._ctx)
        check(loader.xrAcquireSwapchainImage(self._handle, None, self._index))
        clear_gl_errors(self._ctx)
        check(loader.xrWaitSwapchainImage(self._handle, self._wait))
        return self._textures[self._index.value]

    def release(self) -> None:
        clear_gl_errors(self._ctx)
        check(loader.xrReleaseSwapchainImage(self._handle, None))

    def destroy(self) -> None:
        self._ctx.finish()  # OpenXR wants all drawing into its images to have ended
        clear_gl_errors(self._ctx)
        with suppress(xr.XrException):
            xr.destroy_swapchain(self._handle)

    def sub_image(self, x: int, y: int, width: int, height: int) -> xr.SwapchainSubImage:
        """Of the image last released, in pixels from the bottom left."""
        return xr.SwapchainSubImage(self._handle, xr.Rect2Di(xr.Offset2Di(x, y), xr.Extent2Di(width, height)))


class Target(NamedTuple):
    """Acquired images."""

    framebuffer: moderngl.Framebuffer
    colour: moderngl.Texture  # what `framebuffer` draws into
    depth: int | None  # a texture's name, for `Canvas.attach_depth`


class Canvas:
    """A colour swapchain and, after `add_depth`, a depth swapchain."""

    def __init__(self, session: Session, ctx: moderngl.Context, size: Size, colour: int) -> None:
        self.size = size
        self.colour = Swapchain(session, ctx, size, colour, _Usage.COLOR_ATTACHMENT_BIT)
        self.depth: Swapchain | None = None
        self._session, self._ctx = session, ctx
        # By the names of both textures: the rings can be out of step, and attaching one costs time.
        self._targets: dict[tuple[int, int | None], Target] = {}
        self._attached: dict[int, int] = {}  # the name of each framebuffer's depth texture, by its own
        # PyOpenGL's asks for errors after each call.
        self._attach = gl_function(ctx, "glFramebufferTexture2D", *[ctypes.c_uint] * 4, ctypes.c_int)

    def add_depth(self, formats: tuple[int, ...]) -> bool:
        """Says whether the runtime took one: it may refuse a format that it has offered."""
        for each in formats:
            with suppress(xr.XrException):
                self.depth = Swapchain(
                    self._session, self._ctx, self.size, each, _Usage.DEPTH_STENCIL_ATTACHMENT_BIT
                )
                return True
        return False

    def remove_depth(self) -> None:
        for target in self._targets.values():
            self.attach_depth(target.framebuffer, 0)
        if self.depth:
            self.depth.destroy()
            self.depth = None

    def acquire(self) -> Target:
        """Its images are ours until `release`."""
        colour = self.colour.acquire()
        depth = self.depth.acquire() if self.depth else None
        clear_gl_errors(self._ctx)
        if (colour, depth) not in self._targets:
            texture = self._ctx.external_texture(colour, self.size, 4, 0, "f1")
            texture.filter = moderngl.LINEAR, moderngl.LINEAR
            self._targets[colour, depth] = Target(self._ctx.framebuffer(texture), texture, depth)
        return self._targets[colour, depth]

    def release(self) -> None:
        self.colour.release()
        if self.depth:
            self.depth.release()

    def attach_depth(self, framebuffer: moderngl.Framebuffer, texture: int) -> None:
        """moderngl cannot wrap another's depth texture."""
        if self._attached.get(framebuffer.glo) == texture:
            return
        self._attached[framebuffer.glo] = texture
        framebuffer.depth_mask = True
        framebuffer.use()
        self._attach(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, GL.GL_TEXTURE_2D, texture, 0)


def clear_gl_errors(ctx: moderngl.Context) -> None:
    """SteamVR leaves errors pending, which PyOpenGL would raise as ours, and which can fail its own calls."""
    tries = 8  # a lost context reports errors without end
    while ctx.mglo.error != "GL_NO_ERROR" and tries:
        tries -= 1
