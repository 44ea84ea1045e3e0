"""Decodes the sound into gapless blocks on the picture's time line."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from viewer.media.reading.packets import Parcel
from viewer.msi.geometry import Floats

SOUND_RATE = 48000
PRE_ROLL = 0.2  # seconds that a decoder needs to settle after a seek
_DRIFT = round(0.015 * SOUND_RATE)  # samples by which timestamps may disagree with the count of samples
_SILENT_BLOCK = 4096  # samples
_YZX_FROM_XYZ = np.array([[-1, 0, 0], [0, 1, 0], [0, 0, -1]])  # ambisonics has X forward, Y left and Z up

Samples = NDArray[np.float32]  # (count, channels)


@dataclass(frozen=True, eq=False)
class SoundBlock:
    """Samples at SOUND_RATE, which belong to the receiver. Each block starts where the last one ended.

    Two channels are left and right. Four are first-order ambisonics in the world's axes: W, Y, Z and X,
    with SN3D weights. Six are those, then a head-locked left and right.
    """

    time: float  # seconds, on the same time line as the frames
    samples: Samples


def turned(mix: Samples, orientation: Floats) -> Samples:
    """A mix (channels, 4 or 6) to a sound field's axes becomes one to the world's, by this (3, 3)."""
    mix = mix.copy()
    mix[:, 1:4] = mix[:, 1:4] @ (_YZX_FROM_XYZ @ orientation @ _YZX_FROM_XYZ.T).T
    return mix


def sound_blocks(parcels: Iterable[Parcel], start: float | None, mix: Samples | None) -> Iterator[SoundBlock]:
    """From exactly `start` seconds, or from the first sample. `mix` takes the track's channels to a block's.

    With none, the sound is made stereo.
    """
    position = None if start is None else round(start * SOUND_RATE)
    tolerance = 0
    for time, samples in _decode(parcels, mix):
        at = round(time * SOUND_RATE)
        position = at if position is None else position
        if at < position - tolerance:
            samples = samples[position - at :]
        elif at > position + tolerance:
            while position < at:
                silence = np.zeros((min(at - position, _SILENT_BLOCK), samples.shape[1]), np.float32)
                yield SoundBlock(position / SOUND_RATE, silence)
                position += len(silence)
        if len(samples):
            yield SoundBlock(position / SOUND_RATE, samples)
            position += len(samples)
            tolerance = _DRIFT


def _decode(parcels: Iterable[Parcel], mix: Samples | None) -> Iterator[tuple[float, Samples]]:
    resampler: Any = None
    form = None
    time = 0.0
    for parcel in parcels:
        try:
            for frame in parcel.decoder.decode(parcel.packet):
                if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                    resampler = _resampler(frame, mix)
                time = time if frame.pts is None else float(frame.pts * parcel.packet.time_base)
                frame.pts = None  # the gaps are mended here, not by the resampler
                for made in resampler.resample(frame):
                    samples = _samples_of(made, mix)
                    yield time, samples
                    time += len(samples) / SOUND_RATE
        except av.FFmpegError:
            continue  # a damaged stretch becomes silence


def _resampler(frame: av.AudioFrame, mix: Samples | None) -> av.AudioResampler:
    keeps_channels = mix is not None or frame.layout.nb_channels == 1
    return av.AudioResampler("flt", frame.layout if keeps_channels else "stereo", SOUND_RATE)


def _samples_of(frame: av.AudioFrame, mix: Samples | None) -> Samples:
    channels = frame.layout.nb_channels
    interleaved: Any = frame.planes[0]
    samples = np.frombuffer(interleaved, np.float32, frame.samples * channels).reshape(-1, channels)
    samples = np.nan_to_num(samples, posinf=0, neginf=0)
    if mix is None:
        return samples.repeat(2, axis=1) if channels == 1 else samples
    return samples[:, : len(mix)] @ mix[:channels]
