"""Keeps the subtitles that are due in a texture, and lays them over a finished picture."""

import moderngl

from viewer.lettering import Lettering, Measure
from viewer.playback import Player
from viewer.render.camera import Box
from viewer.render.programs import Programs


class SubtitlePicture:
    def __init__(self, ctx: moderngl.Context, player: Player) -> None:
        self.lettering: Lettering | None = None
        self.texture: moderngl.Texture | None = None  # display-encoded, with premultiplied alpha
        self._ctx, self._player, self._programs = ctx, player, Programs(ctx)

    def update(self, measure: Measure) -> bool:
        """Says whether they changed."""
        lettering = self._player.subtitles.at(self._player.position, measure)
        if lettering is self.lettering:
            return False
        self._release_texture()
        self.lettering = lettering
        if lettering:
            self.texture = texture = self._ctx.texture(lettering.size, 2, lettering.pixels)
            texture.swizzle, texture.repeat_x, texture.repeat_y = "RRRG", False, False
        return True

    def draw(self, target: moderngl.Framebuffer, box: Box) -> None:
        """Over what the target holds. Its scissor and colour mask apply."""
        ctx, callers_viewport = self._ctx, target.viewport
        target.use()
        target.viewport = box
        ctx.enable_only(moderngl.BLEND)
        ctx.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
        inputs = {"source": self.texture, "part": (0, 0, 1, 1), "viewport": box}
        self._programs.fill("transfer.frag", {"DECODE": False, "ENCODE": False}, inputs)
        ctx.disable(moderngl.BLEND)
        target.viewport = callers_viewport

    def release(self) -> None:
        self._release_texture()
        self._programs.release()

    def _release_texture(self) -> None:
        if self.texture:
            self.texture.release()
        self.texture = None
