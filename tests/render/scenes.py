"""Small frames and MSIs, and a measure of how alike two pictures are."""

import cv2
import numpy as np

from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI
from viewer.msi.surfaces import NO_GRAIN, Surfaces, to_bytes, to_codes


def psnr(first, second):
    """Of two pictures, each either bytes or floats from 0 to 1."""
    first, second = (p / 255 if p.dtype == np.uint8 else p for p in (first, second))
    return -10 * np.log10(max(np.mean((first - second) ** 2), 1e-12))


def smooth_noise(seed, height, width, channels=3, grain=4):
    coarse = np.random.default_rng(seed).uniform(0, 255, (height // grain, width // grain, channels))
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_LINEAR).astype(np.uint8)


def noise_frame(width=256, height=128):
    return StereoFrame.from_rgb(smooth_noise(1, height, width), smooth_noise(2, height, width))


def noise_msi(layers=6, width=64, height=32):
    """Every field varies, and every layer shows."""

    def stack(seed):
        return np.stack([smooth_noise(seed + layer, height, width, 1) for layer in range(layers)])

    opacity = stack(100) // 2
    opacity[-1] = 255
    return MSI(
        opacity, stack(200), stack(300) // 2, smooth_noise(4, 8, 16), smooth_noise(5, height, width, 1)
    )


def surface_msi(front, back=None, hidden=0.0, blend=0.5):
    """From inverse depths (height, width). The front is cut away where it is no nearer than a given back."""
    matte = np.ones(front.shape)
    if back is not None:
        matte = np.float64(front > back)
        front = cv2.dilate(front, np.ones((3, 3)))  # it goes on level under its own soft edge
    depths = to_codes(np.stack([front, front if back is None else back], axis=-1))
    shares = to_bytes(np.stack(np.broadcast_arrays(matte, hidden, blend, 0), axis=-1))
    return MSI.of_surfaces(Surfaces(depths, shares, smooth_noise(3, 16, 32, 4), NO_GRAIN), noise_frame(16, 8))


def noise_surfaces(frame=None):
    """Every field varies, each at a size of its own. In places the two surfaces coincide."""
    back = smooth_noise(6, 96, 192, 1, 24) / 255 * 0.5
    gap = np.maximum(smooth_noise(7, 96, 192, 1, 24) / 255 - 0.35, 0)
    shares = smooth_noise(8, 50, 100, 4, 5)
    shares[..., 0] = to_bytes((shares[..., 0] - 100.0) / 90)
    grain = smooth_noise(9, 12, 24, 4)
    grain[..., :2] = grain[..., :2] // 4 + 96
    surfaces = Surfaces(
        to_codes(np.stack([back + gap, back], axis=-1)), shares, smooth_noise(3, 16, 32, 4), grain
    )
    return MSI.of_surfaces(surfaces, frame or noise_frame(16, 8))
