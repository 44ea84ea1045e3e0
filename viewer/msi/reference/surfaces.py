"""Draws an MSI's two surfaces. The twins are shaders/crossings.glsl and shaders/surfaces.glsl."""

import numpy as np

from viewer.msi.colour import LUMA_WEIGHTS
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LEFT, NEAR, RIGHT, Floats, angles_of, direction_of
from viewer.msi.lens import Flat
from viewer.msi.panorama import panorama_position, sample
from viewer.msi.reference.rays import across_the_pole, place_of, towards
from viewer.msi.rig import EYE_RADIUS, eye_position
from viewer.msi.sampling import FADE, read_luma, read_place, visibility
from viewer.msi.surfaces import DEPTH_CODES, GRAIN_STEP, MATTE, NEAREST, Bytes, Surfaces

CLEARANCE = 0.9  # whatever the head does, it gets only this share of the way to a surface
STRIDE = 0.01  # radians that a ray's point moves in a step of the search, at most
CLEAR, SOLID = 0.06, 0.94  # outside these, the matte needs no filter
APART = 0.015  # 1/m: two crossings any closer are of one surface
EDGE_FROM, EDGE_TO = 0.15, 0.6  # the filtered matte is steepened between these
FILTER_REACH = 1.1  # texels of the matte, to each side of an edge
FILTER_GAIN = 30.0  # log odds for each unit of luma squared, at strength 1
FILTER_LIMIT = 2.0  # log odds: the most that the video can say against the network
LEFT_GUIDES = 0.49  # the left eye guides the filter from this share on: a half is common, and would tie
MIDDLE = 0.6  # of the way from the centre to an eye: from here on, that eye alone is shown
BLOCKED, OPEN = 0.1, 0.35  # of an eye's share in `blend`
ON_RAY, OFF_RAY = 0.004, 0.02  # metres from an eye's own ray, along which nothing is hidden from it
GRAIN_LIMIT = 0.2  # of luma: texture is borrowed, but not objects


def smoothstep(low: float, high: float, values: Floats) -> Floats:
    share = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def composite_surfaces(
    frame: StereoFrame, surfaces: Surfaces, origins: Floats, directions: Floats, show: str, strength: float
) -> Floats:
    """A soft edge of the front, over whatever is solid behind it."""
    edge, solid, back = _crossings(surfaces, origins, directions)
    behind = np.maximum(np.maximum(solid, back), 0)
    picture, _ = _shade(frame, surfaces, origins, directions, behind, back > solid + APART, show)
    inverse = np.maximum(edge, 0)
    colour, left_share = _shade(frame, surfaces, origins, directions, inverse, np.array(False), show)
    opacity = _opacity(frame, surfaces, towards(origins, directions, inverse), inverse, left_share, strength)
    picture += (colour - picture) * (opacity * (edge > behind + APART))[..., None]
    if show == "colour" and frame.rig == "parallel":
        picture *= _through_window(frame, origins, directions)[..., None]
    return picture


def _through_window(frame: StereoFrame, origins: Floats, directions: Floats) -> Floats:
    """Whether rays stay within the picture from a frame to infinity: that gives clean edges.

    The frame is on the first sphere, or as far beyond as makes it 2 m wide: a lean would close a small one.
    """
    lens, eye = frame.lens(LEFT), np.clip(origins, -EYE_RADIUS, EYE_RADIUS) * (1, 0, 0)
    inverse = (min(lens.tangents[0], 1) if isinstance(lens, Flat) else 1) / NEAR
    at_frame = towards(origins, directions, np.full(origins.shape[:-1], inverse)) - eye * inverse
    at_frame /= np.linalg.norm(at_frame, axis=-1, keepdims=True)
    margins = (lens.place(each).margin for each in (directions, at_frame))
    return smoothstep(0, FADE / 2, np.minimum(*margins))


def _nearest(panorama: Bytes, azimuth: Floats, elevation: Floats) -> Floats:
    """Grain is borrowed in patches: an offset between two of theirs would swirl."""
    (height, width, _), (across, down) = panorama.shape, panorama_position(azimuth, elevation)
    rows, columns = np.minimum(down * height, height - 1).astype(int), (across * width).astype(int) % width
    return panorama[rows, columns].astype(np.float32)


def _crossings(surfaces: Surfaces, origins: Floats, directions: Floats) -> Floats:
    """(3, ...): the 1/distance where rays first meet an edge of the front, its solid part and the back."""
    reach = np.linalg.norm(origins, axis=-1)
    nearest = np.minimum(NEAREST, CLEARANCE / np.maximum(reach, 1e-6))
    aside = np.linalg.norm(np.cross(origins, directions), axis=-1)
    steps = np.ceil(aside * nearest / STRIDE + 1e-3)
    found = np.full((3, *reach.shape), -1.0)

    def heights(step: int) -> tuple[Floats, Floats]:
        """The rays' 1/distance at a step, and how far before the front and the back (2, ...) they are."""
        inverse = (nearest + 2e-3) * (1 - np.minimum(step / steps, 1)) - 1e-3
        depths = sample(surfaces.depths, *angles_of(towards(origins, directions, inverse))) / DEPTH_CODES
        return inverse, inverse - np.minimum(np.moveaxis(depths, -1, 0), nearest)

    last, before = heights(0)
    for step in range(1, int(steps.max()) + 1):
        inverse, after = heights(step)
        crosses = (before > 0) & (after <= 0) & (found[1:].max(axis=0) < 0)
        front, back = np.maximum(last + (inverse - last) * before / np.maximum(before - after, 1e-9), 0)
        matte = sample(surfaces.shares[..., MATTE], *angles_of(towards(origins, directions, front))) / 255
        met = [crosses[0] & (matte > CLEAR) & (matte < SOLID), crosses[0] & (matte >= SOLID), crosses[1]]
        found = np.maximum(found, np.where(met, [front, front, back], -1))
        last, before = inverse, after
    return found


def _shade(
    frame: StereoFrame,
    surfaces: Surfaces,
    origins: Floats,
    directions: Floats,
    inverse: Floats,
    is_back: np.ndarray,
    show: str,
) -> tuple[Floats, Floats]:
    """Colour (..., 3), and the left eye's share (...)."""
    toward = towards(origins, directions, inverse)
    azimuth, elevation = angles_of(toward)
    _, hidden, blend, _ = np.moveaxis(sample(surfaces.shares, azimuth, elevation) / 255, -1, 0)
    leftward, off_ray = _nearer_eye(frame, origins, toward, inverse)
    left_blocked, right_blocked = (1 - smoothstep(BLOCKED, OPEN, share) for share in (blend, 1 - blend))
    left_share = leftward + (right_blocked * (1 - leftward) - left_blocked * leftward) * off_ray
    left_share = np.asarray(across_the_pole(frame, toward, inverse, left_share), float)
    if show != "colour":
        grey = left_share if show == "blend" else np.minimum(inverse * NEAR / frame.world_scale, 1)
        return np.repeat(grey[..., None], 3, axis=-1), left_share
    hidden = smoothstep(0.1, 0.9, hidden) * off_ray * is_back
    colour, lit = np.zeros(toward.shape), np.zeros(inverse.shape)
    for side, share in ((LEFT, left_share), (RIGHT, 1 - left_share)):
        place = place_of(frame, side, toward, inverse)
        seen = share * (1 - hidden) * visibility(place)
        colour += read_place(frame, side, place, True) * seen[..., None]
        lit += seen
    across, down, level, strength = np.moveaxis(_nearest(surfaces.grain, azimuth, elevation), -1, 0)
    source = direction_of(azimuth + (across - 128) * GRAIN_STEP, elevation - (down - 128) * GRAIN_STEP)
    place = place_of(frame, LEFT, source, inverse)
    grain = np.clip(
        read_place(frame, LEFT, place, True) @ LUMA_WEIGHTS - level / 255, -GRAIN_LIMIT, GRAIN_LIMIT
    )
    fill = (
        sample(surfaces.background[..., :3], azimuth, elevation) / 255 + (grain * strength / 255)[..., None]
    )
    weight = hidden * visibility(place)
    colour += np.clip(fill, 0, 1) * weight[..., None]
    # Past the edge of one eye's picture, the other fills in.
    most = np.maximum(left_share, 1 - left_share) * (1 - hidden) + hidden
    return colour / np.maximum(lit + weight, most)[..., None], left_share


def _nearer_eye(
    frame: StereoFrame, origins: Floats, toward: Floats, inverse: Floats
) -> tuple[Floats, Floats]:
    """The left eye's share by where a ray passes between the two, and from 0 to 1 how far it is from both."""
    points = toward / np.maximum(inverse, 1e-7)[..., None]
    left, right = (eye_position(frame.rig, points, side) for side in (LEFT, RIGHT))
    baseline, offset = (
        each - toward * np.sum(each * toward, axis=-1, keepdims=True)
        for each in ((right - left) / 2, origins - (right + left) / 2)
    )
    rightward = np.sum(offset * baseline, axis=-1) / (np.sum(baseline**2, axis=-1) + 1e-6)
    apart = np.linalg.norm(offset - baseline * np.where(rightward < 0, -1, 1)[..., None], axis=-1)
    return 1 - smoothstep(-MIDDLE, MIDDLE, rightward), smoothstep(ON_RAY, OFF_RAY, apart)


def _opacity(
    frame: StereoFrame,
    surfaces: Surfaces,
    toward: Floats,
    inverse: Floats,
    left_share: Floats,
    strength: float,
) -> Floats:
    """Joint bilateral upsampling across the matte's edge: the side that a pixel looks like gains weight.

    With Gaussian weights on the differences in luma, that adds a product of two differences to the log odds.
    The guide is the video itself, at the pixel and on either side of it.
    """
    height, width, _ = surfaces.shares.shape
    texel = np.array([2 * np.pi / width, np.pi / height])
    angles = np.stack(angles_of(toward), axis=-1)

    def matte_at(shift: Floats) -> Floats:
        return sample(surfaces.shares[..., MATTE], *np.moveaxis(angles + shift * texel, -1, 0)) / 255

    def luma_at(shift: Floats, left_share: Floats) -> Floats:
        point = direction_of(*np.moveaxis(angles + shift * texel, -1, 0))
        left, right = (
            read_luma(frame, each, place_of(frame, each, point, inverse)) for each in (LEFT, RIGHT)
        )
        return right + (left - right) * left_share

    matte = np.clip(matte_at(np.zeros(2)), CLEAR, SOLID)
    past = (angles / texel + np.array([width, height]) / 2 - 0.5) % 1  # the last texel's centre, on each axis
    slope = np.stack([matte_at((1 - past) * axis) - matte_at(-past * axis) for axis in np.eye(2)], axis=-1)
    inward = slope / np.sqrt(np.sum(slope**2, axis=-1, keepdims=True) + 0.01) * FILTER_REACH
    inside, outside = (luma_at(shift, 1.0 * (left_share >= LEFT_GUIDES)) for shift in (inward, -inward))
    here = luma_at(np.zeros(2), left_share)
    evidence = (inside - outside) * (here - (inside + outside) / 2) * FILTER_GAIN * strength
    odds = (matte - CLEAR) * np.exp(np.clip(evidence, -FILTER_LIMIT, FILTER_LIMIT))
    return smoothstep(EDGE_FROM, EDGE_TO, odds / (odds + SOLID - matte))
