"""Pictures that a draw makes on the way to its target."""

import moderngl

from viewer.render.camera import Box
from viewer.render.context import release_framebuffer
from viewer.render.programs import Inputs


class Scratch:
    """A framebuffer that is made when first needed. It only grows, since sizes often alternate."""

    def __init__(self, ctx: moderngl.Context, **forms: tuple[int, str]) -> None:
        """Each texture's channels and moderngl's dtype, under its name in GLSL."""
        self.textures: Inputs = {}
        self._ctx, self._forms = ctx, forms
        self._framebuffer: moderngl.Framebuffer | None = None
        self._in_use = (0, 0, 0, 0)

    def begin(self, box: Box) -> None:
        """Binds it, with `box` as a cleared viewport."""
        framebuffer = self._framebuffer
        if framebuffer is None or box != self._in_use:
            framebuffer = self._at_least(box[0] + box[2], box[1] + box[3])
            framebuffer.viewport = self._in_use = box
        framebuffer.use()
        framebuffer.clear(viewport=box)

    def release(self) -> None:
        if self._framebuffer is not None:
            release_framebuffer(self._framebuffer)

    def _at_least(self, width: int, height: int) -> moderngl.Framebuffer:
        old = self._framebuffer
        size = (max(width, old.width), max(height, old.height)) if old else (width, height)
        if old and old.size == size:
            return old
        self.textures = {
            name: self._ctx.texture(size, channels, dtype=dtype)
            for name, (channels, dtype) in self._forms.items()
        }
        new = self._ctx.framebuffer(list(self.textures.values()))
        new.use()  # moderngl would go on binding the old one
        self.release()
        self._framebuffer = new
        return new
