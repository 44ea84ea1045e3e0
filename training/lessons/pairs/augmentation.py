"""Augmentation: what cameras, editors and codecs do to a clean pair. Luma is (2 eyes, rows, columns)."""

from string import ascii_letters

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.lessons.augmentation import add_noise, compress, expose_unequally
from viewer.msi.surfaces import Bytes


def recoloured(luma: Bytes, chroma: NDArray, rng: Generator) -> tuple[Bytes, NDArray]:
    """Chroma is (2 eyes, rows, columns, 2). Hues are seldom turned far, so that sky and skin stay cues."""
    black, white = 0.25 * rng.random() ** 3, 1.1 - 0.7 * rng.random() ** 3
    curve = black + (white - black) * np.linspace(0, 1, 256) ** np.exp(rng.normal(-0.1, 0.25))
    tones = np.rint(np.clip(curve, 0, 1) * 255).astype(np.uint8)
    turn = rng.uniform(-np.pi, np.pi) if rng.random() < 0.3 else rng.normal(0, 0.2)
    hues = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) * rng.uniform(0.15, 1.1)
    casts = 128 - hues.sum(axis=1) * 128 + rng.normal(0, rng.choice([0, 1.5]), (2, 2))
    turned = [
        cv2.transform(eye, np.column_stack([hues, cast])) for eye, cast in zip(chroma, casts, strict=True)
    ]
    return np.stack([cv2.LUT(eye, tones) for eye in luma]), np.stack(turned)


def filmed(luma: Bytes, chroma: NDArray, rng: Generator) -> tuple[Bytes, NDArray]:
    """As a smaller video, with a real camera's faults. Many pairs stay nearly clean, like rendered films."""
    size, is_clean = luma.shape[:0:-1], rng.random() < 0.4
    share = rng.choice([1, 1, 0.7, 0.5] if is_clean else [1, 1, 0.75, 0.5, 0.5, 0.35])
    small = int(size[0] * share) // 8 * 8, size[1]
    if not is_clean and rng.random() < 0.5:
        luma = _misaligned(luma, rng)
    sigmas = (0.4 / share if share < 1 else 0) + rng.uniform(0, 1.2, 2) * (
        not is_clean and rng.random() < 0.25
    )
    soft = [
        cv2.GaussianBlur(eye, (7, 3), s, sigmaY=s / 2) if s > 0.3 else eye
        for eye, s in zip(luma, sigmas, strict=True)
    ]
    luma = np.stack([cv2.resize(eye, small) for eye in soft])
    if not is_clean and rng.random() < 0.6:
        luma = expose_unequally(luma, rng)
    if rng.random() < (0.3 if is_clean else 0.8):
        luma = add_noise(luma, rng, rng.uniform(0.6, 1.2 if is_clean else 2) ** 2)
    if rng.random() < (0.3 if is_clean else 0.7):
        luma = compress(luma, int(rng.uniform(85, 97) if is_clean else rng.uniform(45, 95)))
    if not is_clean:
        chroma = add_noise(
            np.stack([cv2.GaussianBlur(eye, (3, 3), 0.4 / share) for eye in chroma]),
            rng,
            rng.uniform(0.2, 1.2),
        )
    return np.stack([cv2.resize(eye, size) for eye in luma]), chroma


def _misaligned(luma: Bytes, rng: Generator) -> Bytes:
    """What calibration leaves: one eye is a little high, by an amount that changes slowly."""
    flow = np.zeros((3, 4, 2), np.float32)
    flow[..., 1] = rng.normal(rng.normal(0, 0.25), 0.3 * rng.uniform(0.2, 1.4) ** 2, (3, 4))
    eye, moved, flags = rng.integers(2), luma.copy(), cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP
    moved[eye] = cv2.remap(
        luma[eye], cv2.resize(flow, luma.shape[:0:-1]), None, flags, borderMode=cv2.BORDER_REPLICATE
    )
    return moved


def with_words(luma: Bytes, rng: Generator) -> Bytes:
    """Burnt-in words have no disparity, and stay readable only if they lie on what is behind them."""
    _, rows, columns = luma.shape
    ink, scale = np.zeros((2 * rows, columns), np.uint8), rng.uniform(0.6, 3)
    corner = int(rng.uniform(0, 0.6) * columns), int(rng.uniform(0.3, 0.9) * 2 * rows)
    words = "".join(rng.choice(list(ascii_letters + " " * 10), rng.integers(5, 25)))
    cv2.putText(
        ink, words, corner, int(rng.choice([0, 2, 3])), scale, (255,), int(scale * 2) + 1, cv2.LINE_AA
    )
    share = cv2.resize(ink, (columns, rows)) / np.float32(255)
    return (luma * (1 - share) + np.float32(rng.choice([255, 255, 0])) * share).astype(np.uint8)


def with_motion_blur(luma: Bytes, disparity: NDArray, rng: Generator) -> Bytes:
    """The nearest things move while the shutter is open. `disparity` has half the columns."""
    size, streak = luma.shape[:0:-1], np.zeros((7, 19), np.float32)
    across, down = rng.integers((1, 0), (10, 4)).tolist()
    down *= int(rng.choice([-1, 1]))
    cv2.line(streak, (9 - across, 3 - down), (9 + across, 3 + down), (1,))
    streak /= streak.sum()
    nearer_than, blurred = np.percentile(disparity[:, ::8, ::8], rng.uniform(50, 90)), []
    for eye, own in zip(luma, disparity, strict=True):
        moves = cv2.resize((own > nearer_than).astype(np.float32), size)
        share = np.maximum(cv2.filter2D(moves, -1, streak), moves)
        blurred.append(cv2.blendLinear(cv2.filter2D(eye, -1, streak), eye, share, 1 - share))
    return np.stack(blurred)


def within(box: NDArray, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Which pixels `cropped` leaves as they are."""
    down, across = (np.arange(size) / size for size in shape)
    return np.outer((box[0] <= down) & (down <= box[1]), (box[2] <= across) & (across <= box[3]))


def cropped(planes: NDArray, box: NDArray) -> NDArray:
    """A picture that covers only `box` (top, bottom, left and right fractions), whose last pixels go on."""
    for axis, (low, high) in enumerate(box.reshape(2, 2), 1):
        size = planes.shape[axis]
        planes = planes.take(np.arange(size).clip(int(low * size), int(high * size)), axis)
    return planes
