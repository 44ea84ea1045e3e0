"""Keeps subtitles in front of the scene.

Words that cover a thing while they seem to lie behind it cannot be fused, and hurt the eyes.
"""

from math import ceil, dist, exp, inf, pi

import numpy as np
from numpy.typing import NDArray

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import NEAR, angles_of
from viewer.msi.image import MSI, DeviceMSI
from viewer.msi.view import Pose

Patch = tuple[float, float, float, float]  # tangents of the words' left, right, lower and upper edge

RESTING = 0.5  # 1/m: where headsets' lenses are focused, roughly
_LEAD, _LEAD_SHARE = 0.08, 1.05  # 1/m, and a factor: how far the words keep ahead of the scene
_COMING, _GOING = 0.15, 3.0  # seconds, to make about two thirds of a move
_PERIOD = 0.1  # seconds between looks at a changing scene
_TURN, _SHIFT = 0.04, 0.02  # radians and metres by which the pose may change between looks
_BORDER, _STEP = 0.1, 0.07  # tangents: around the patch, for the two eyes and that change; and between rays
_BETWEEN = 1.05  # how much nearer a thing may be between two rays than on either
_PLANES = np.linspace(5.0, 0.1, 50, dtype=np.float32)  # 1/distance in MSI units, nearest first
_POLAR = 0.15  # of the rows, at each pole: their cells are narrower than the step


def nearest_behind(nearness: NDArray[np.float32], frame: StereoFrame, pose: Pose, patch: Patch) -> float:
    """1/m of the farthest plane, square to the pose, up to which the way to the patch is clear.

    `nearness` (rows, columns) is an MSI's: the greatest 1/distance from the centre in each cell.
    """
    rows, columns = nearness.shape
    nearness, polar = nearness * np.float32(_BETWEEN), round(_POLAR * rows)
    for cap in (nearness[:polar], nearness[rows - polar :]):
        cap[:] = cap.max(axis=1, keepdims=True)
    across, up = (
        np.linspace(low - _BORDER, high + _BORDER, ceil((high - low + 2 * _BORDER) / _STEP) + 1)
        for low, high in (patch[:2], patch[2:])
    )
    right, above, back = pose.rotation.T @ frame.orientation  # in the picture's axes
    rays = (across[:, None, None] * right + up[:, None] * above - back).reshape(-1, 3).astype(np.float32)
    origin = (pose.position @ frame.orientation / frame.world_scale).astype(np.float32)
    # A plane so near that all of it lies inside the nearest thing needs no look.
    gap = 1 / max(float(nearness.max()), 1e-3) - float(np.linalg.norm(origin))
    planes = _PLANES[_PLANES * gap <= np.linalg.norm(rays, axis=1).max()]
    points = origin + rays / planes[:, None, None]  # (planes, rays, 3)
    azimuth, elevation = angles_of(points)
    row = np.minimum(((0.5 - elevation / pi) * rows).astype(int), rows - 1)
    column = ((azimuth / (2 * pi) + 0.5) * columns).astype(int) % columns
    blocked = (nearness[row, column] ** 2 * np.einsum("...i,...i", points, points) >= 1).any(axis=1)
    first = planes[blocked.argmax()] if blocked.any() else 0.0
    return float(first + _PLANES[0] - _PLANES[1]) / frame.world_scale


class SubtitleDepth:
    """New words appear at their depth. Shown ones give way at once, and go back slowly."""

    def __init__(self) -> None:
        self._nearness = RESTING
        self._behind = 0.0  # 1/m in the scene
        self._text, self._patch = "", (0.0, 0.0, 0.0, 0.0)
        self._moved_at = self._looked_at = -inf
        self._seen: tuple[object, int, float] = (None, -1, 0.0)  # the MSI, its shot and its scale
        self._position, self._back = [0.0] * 3, [0.0] * 3

    def hide(self) -> None:
        self._text, self._seen = "", (None, -1, 0.0)

    def update(
        self,
        text: str,
        patch: Patch,
        pose: Pose,
        frame: StereoFrame,
        msi: MSI | DeviceMSI | None,
        ipd_factor: float,
        now: float,
    ) -> float:
        """1/m at which the words must seem to be. The scene seems `ipd_factor` times nearer than it is."""
        is_new, self._text = text != self._text, text
        if msi is not None:
            self._look(patch, pose, frame, msi, now)
        elif not frame.is_stereo:
            self._behind, self._seen = 0.0, (None, -1, 0.0)
        elif is_new or frame.shot != self._seen[1]:  # it is drawn with the camera's own disparity
            self._behind = max(self._behind, 1 / (NEAR * frame.world_scale))
        limit = self._behind * ipd_factor
        goal = max(RESTING, limit * _LEAD_SHARE + _LEAD)
        seconds, self._moved_at = now - self._moved_at, now
        kept = 0.0 if is_new else exp(-seconds / (_COMING if goal > self._nearness else _GOING))
        self._nearness = max(goal + (self._nearness - goal) * kept, limit)
        return self._nearness

    def _look(self, patch: Patch, pose: Pose, frame: StereoFrame, msi: MSI | DeviceMSI, now: float) -> None:
        """Only if something has changed enough: this is called for each displayed frame."""
        position, back = pose.position.tolist(), pose.rotation[:, 2].tolist()
        seen, shot, scale = self._seen
        is_same = (shot, scale, self._patch) == (frame.shot, frame.world_scale, patch)
        is_still = dist(position, self._position) < _SHIFT and dist(back, self._back) < _TURN
        if is_same and is_still and (seen is msi or now - self._looked_at < _PERIOD):
            return
        self._behind = nearest_behind(msi.nearness(), frame, pose, patch)
        self._seen, self._patch, self._looked_at = (msi, frame.shot, frame.world_scale), patch, now
        self._position, self._back = position, back
