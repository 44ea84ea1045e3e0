"""Tells ambisonics from loudspeakers' channels: by what is declared, by their count, and by listening."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from math import isqrt

import numpy as np

from viewer.media.reading.sound import Samples
from viewer.media.reading.tracks import Track

_MOST_SPEAKERS = 8
_UNLABELLED = re.compile(r"\d+ channels|4\.0")  # encoders call any four channels 4.0
_TAGGED = re.compile(r"(tbe|ambix)_(\d+)(\.2)?", re.IGNORECASE)
# Facebook's TBE begins W, -Y, X, Z, each times 0.488603 (Farina's measurements, of version 2.2 and later).
_TBE_ORDER, _TBE_GAINS = (0, 1, 3, 2), np.array([1, -1, 1, 1]) / 0.488603
_SILENT = 1e-7  # mean square
_MOST_DIRECTIONAL = 1.7  # of W's power. SN3D gives 1 for any sound field, and four loudspeakers about 3


@dataclass(frozen=True, eq=False)
class Channels:
    # (channels, 4 or 6) to W, Y, Z, X and perhaps a head-locked pair; (channels, 2) to left and right;
    # or None, for FFmpeg to mix them down.
    mix: Samples | None = None
    note: str | None = None

    @property
    def is_ambisonic(self) -> bool:
        return self.mix is not None and self.mix.shape[1] > 2


def read_channels(
    track: Track,
    declared: tuple[int, ...] | None,
    is_panorama: bool,
    wanted: bool | None,
    listen: Callable[[], Samples],
) -> Channels:
    """`declared` are the places of W, Y, Z, X and any head-locked pair. `wanted` is the user's word on
    whether it is ambisonic. `listen` gives a moment of the track, and is seldom called."""
    count = track.channels
    if count < 4:
        return Channels()
    if declared and max(declared) < count:
        return _switched(np.eye(count, dtype=np.float32)[:, list(declared)], wanted)
    if tagged := _TAGGED.fullmatch(track.layout):
        return _switched(_field(count, tagged[1].lower() == "tbe", has_pair=bool(tagged[3])), wanted)
    is_tbe = count in (8, 10)
    has_pair = count == 10 or _is_square(count - 2)
    is_known = is_tbe or has_pair or _is_square(count)
    field = _field(count, is_tbe, has_pair)
    if wanted:
        return Channels(field)
    if not _UNLABELLED.fullmatch(track.layout):
        hint = "its sound is labelled as four loudspeakers; if it is ambisonic, use --ambisonics on"
        return Channels(note=hint if count == 4 and is_panorama and wanted is None else None)
    # 5.1 and 7.1 lose their labels too, but not in Opus, which leaves channels unlabelled only on request.
    is_likely = is_known and (count == 4 or count > _MOST_SPEAKERS or track.codec == "opus")
    if is_likely and is_panorama and wanted is None:
        if not _contradicts(listen()[:, :4]):
            kind = "Facebook's spatial sound" if is_tbe else "ambisonics"
            kind += " and a head-locked pair" if has_pair else ""
            note = f"its {count} unlabelled sound channels are taken for {kind}; if not, use --ambisonics off"
            return Channels(field, note)
        if count <= _MOST_SPEAKERS:
            note = f"its {count} sound channels do not seem ambisonic; if they are, use --ambisonics on"
            return Channels(note=note)
    if count <= _MOST_SPEAKERS:
        return Channels()
    has_pair = has_pair or not is_known
    heard = "the first and the head-locked last two are" if has_pair else "the first is"
    note = f"its {count} sound channels are not decoded as spatial sound; only {heard} heard"
    return Channels(_fixed(_field(count, is_tbe, has_pair)), note if wanted is None else None)


def tbe_of_two_tracks(wanted: bool | None) -> Channels:
    """For TBE's first four channels, and then the head-locked pair."""
    return _switched(_field(6, is_tbe=True, has_pair=True), wanted)


def _is_square(count: int) -> bool:
    """Each order of ambisonics has a square number of channels."""
    return count >= 4 and isqrt(count) ** 2 == count


def _field(count: int, is_tbe: bool, has_pair: bool) -> Samples:
    pair = [count - 2, count - 1] if has_pair and count >= 6 else []
    mix = np.eye(count, dtype=np.float32)[:, [*(_TBE_ORDER if is_tbe else range(4)), *pair]]
    mix[:, :4] *= _TBE_GAINS if is_tbe else 1
    return mix


def _switched(field: Samples, wanted: bool | None) -> Channels:
    return Channels(_fixed(field) if wanted is False else field)


def _fixed(field: Samples) -> Samples:
    """W in both ears, as loud as it is when decoded, and the head-locked pair."""
    return 0.5 * field[:, [0, 0]] + (field[:, 4:] if field.shape[1] == 6 else 0)


def _contradicts(samples: Samples) -> bool:
    """Whether these (count, 4) plainly are not W and three directions. Silence says nothing."""
    products = samples.T.astype(float) @ samples / max(len(samples), 1)
    powers = products.diagonal()
    if powers.sum() < _SILENT:
        return False
    # With two channels silent, all sound would come from exactly one side, and so the others be alike.
    is_padded_stereo = powers[2:].sum() < _SILENT and products[0, 1] ** 2 < 0.8 * powers[0] * powers[1]
    return bool(is_padded_stereo or powers[1:].sum() > _MOST_DIRECTIONAL * powers[0])
