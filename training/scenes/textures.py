"""Procedural textures that tile, as float (SIZE, SIZE, 3) around a mean of one half."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

SIZE = 512
MIP_LEVELS = 10


def fractal(rng: Generator, slope: float, stretch: float = 1.0) -> NDArray:
    """Noise of unit variance (SIZE, SIZE), whose amplitude falls as frequency^-slope."""
    frequency = np.hypot(np.fft.fftfreq(SIZE)[:, None], np.fft.rfftfreq(SIZE)[None] * stretch)
    frequency[0, 0] = np.inf
    noise = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(SIZE, SIZE))) * frequency**-slope)
    return noise / noise.std()


def _tinted(rng: Generator, grey: NDArray) -> NDArray:
    return 0.5 + grey[..., None] * (1 + rng.normal(0, 0.2, 3))


def clouds(rng: Generator) -> NDArray:
    return _tinted(rng, 0.4 * np.tanh(fractal(rng, rng.uniform(1.4, 2.0))))


def _rough(rng: Generator) -> NDArray:
    colour = np.stack([fractal(rng, 1.4) for _ in range(3)], axis=-1) * rng.uniform(0, 0.06)
    return _tinted(rng, 0.2 * fractal(rng, rng.uniform(0.5, 1.5))) + colour


def _dead_leaves(rng: Generator) -> NDArray:
    """Overlapping shapes of all sizes, whose statistics are close to those of photographs."""
    image = np.full((SIZE, SIZE, 3), 128, np.uint8)
    saturation, thinness, smallest = rng.uniform(0, 45), rng.uniform(0.1, 1), rng.uniform(2, 9)
    for radius in np.minimum(smallest / np.sqrt(rng.uniform(1e-4, 1, int(60000 / smallest**2))), 110):
        colour = np.clip(rng.uniform(20, 235) + rng.normal(0, saturation, 3), 0, 255).tolist()
        centre, axes = rng.integers(0, SIZE, 2).tolist(), (int(radius), int(radius * thinness) + 1)
        cv2.ellipse(image, centre, axes, rng.uniform(0, 180), 0, 360, colour, -1)
    return image / 255 + 0.03 * fractal(rng, 1)[..., None]


def _cells(rng: Generator, columns: int, rows: int, stagger: float, joint: int, variety: float) -> NDArray:
    y, x = np.mgrid[:SIZE, :SIZE]
    row = y * rows // SIZE
    x = (x + (row * stagger * SIZE / columns).astype(int)) % SIZE
    shade = rng.normal(0, variety, (rows, columns))[row, x * columns // SIZE]
    is_joint = (x % (SIZE // columns) < joint) | (y % (SIZE // rows) < joint)
    return np.where(is_joint, rng.choice([-0.4, 0.4]), shade)


def wood(rng: Generator) -> NDArray:
    planks = _cells(rng, 2, rng.choice([4, 8, 16]), 0.37, int(rng.integers(0, 2)), rng.uniform(0, 0.12))
    return _tinted(rng, planks + 0.14 * fractal(rng, rng.uniform(0.9, 1.4), rng.uniform(6, 25)))


def tiles(rng: Generator) -> NDArray:
    columns, is_brick = rng.choice([2, 4, 8]), rng.integers(2)
    variety, grain = rng.choice([0, 0.03, 0.12]), rng.choice([0, 0.02, 0.08])
    cells = _cells(rng, columns, columns * (1 + is_brick), is_brick / 2, int(rng.integers(2, 9)), variety)
    return _tinted(rng, cells + grain * fractal(rng, 1))


def _stripes(rng: Generator) -> NDArray:
    wave = np.sin(np.arange(SIZE) / SIZE * 2 * np.pi * rng.choice([2, 4, 8, 16]))
    pattern = [wave[None] + 0 * wave[:, None], wave[:, None] + 0 * wave[None], wave[None] * wave[:, None]]
    sharpened = np.tanh((pattern[rng.integers(3)] + rng.uniform(-0.5, 0.5)) * rng.uniform(1, 30))
    return _tinted(rng, 0.4 * sharpened + rng.choice([0, 0.04]) * fractal(rng, 1))


def _marks(rng: Generator) -> NDArray:
    """Sparse strokes on a plain ground, like print, cracks and scuffs."""
    image = np.full((SIZE, SIZE, 3), 150, np.uint8)
    for _ in range(rng.integers(8, 150)):
        start = rng.integers(0, SIZE, 2)
        end = start + rng.normal(0, rng.choice([5, 20, 70]), 2).astype(int)
        colour = (rng.uniform(0, 255) + rng.normal(0, 25, 3)).tolist()
        cv2.line(image, start.tolist(), end.tolist(), colour, int(rng.integers(1, 7)), cv2.LINE_AA)
    return image / 255


def _mural(rng: Generator) -> NDArray:
    """A painted sky over a level horizon, which must not be taken for a real one."""
    down = np.linspace(0, 1, SIZE)[:, None, None]
    sky = rng.normal((0.35, 0.5, 0.75), 0.1) + 0.35 * down + rng.uniform(0, 0.5) * (clouds(rng) - 0.5)
    land = rng.uniform(0.1, 0.6, 3) + rng.uniform(0, 0.1) * fractal(rng, 1.2, 8)[..., None]
    hills = rng.choice([0, 0, 0.04]) * fractal(rng, 2)[:1, :, None]
    return np.where(down < rng.uniform(0.35, 0.7) + hills, sky, land)


KINDS: dict[str, Callable[[Generator], NDArray]] = {
    "clouds": clouds,
    "rough": _rough,
    "leaves": _dead_leaves,
    "wood": wood,
    "tiles": tiles,
    "stripes": _stripes,
    "marks": _marks,
    "mural": _mural,
}


def with_mipmaps(textures: Sequence[NDArray]) -> NDArray[np.uint8]:
    """(textures, texels, 3): each texture's levels, largest first, row after row."""
    packed = []
    for texture in textures:
        levels = [
            cv2.resize(texture, (SIZE >> n,) * 2, interpolation=cv2.INTER_AREA) for n in range(MIP_LEVELS)
        ]
        packed.append(np.concatenate([level.reshape(-1, 3) for level in levels]))
    return (np.clip(packed, 0, 1) * 255 + 0.5).astype(np.uint8)


class Library:
    """A few textures of each kind."""

    def __init__(self, seed: int, each: int = 8) -> None:
        rng = np.random.default_rng([seed, 1])
        self._each = each
        self.texels = with_mipmaps([make(rng) for make in KINDS.values() for _ in range(each)])

    def pick(self, rng: Generator, *kinds: str) -> int:
        names = list(KINDS)
        return names.index(rng.choice(kinds or names)) * self._each + int(rng.integers(self._each))
