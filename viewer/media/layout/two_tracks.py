"""Tells two tracks that are the two eyes from two that are other angles, or other qualities, of a film."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from viewer.errors import NestviewError
from viewer.media.calibration.matching import match_eyes
from viewer.media.reading.container import Facts
from viewer.media.reading.location import Location
from viewer.media.reading.network import open_feed
from viewer.media.reading.packets import Pace
from viewer.media.reading.pictures import PictureMaker
from viewer.media.reading.readers import open_reader
from viewer.media.thumbnails import luma
from viewer.msi.frame import Eye, StereoFrame

_SHARES = (0.0, 0.3, 0.7)  # of the duration: a film may open on black, or on a title that both eyes share
_SHORT = 4.0  # seconds
_MIN_MATCHES = 100
_MIN_LIKENESS = 0.6  # correlation of the two pictures, when blurred past their disparity
# How widely matches stray from their median. The picture's width counts as a whole turn, whatever it is.
_MIN_DEPTH = np.radians(0.1)  # sideways
_MAX_RISE = 0.5  # up and down, against sideways


def with_right_track(location: Location, facts: Facts) -> Location:
    """Names the track that is the chosen one's other eye, if any is."""
    for twin in () if facts.is_live else facts.twins:
        paired = replace(location, right_track=twin.rank)
        with suppress(NestviewError):
            if any(map(_are_two_eyes, _samples(paired, facts))):
                return paired
    return location


def _samples(location: Location, facts: Facts) -> Iterator[StereoFrame]:
    make_picture = PictureMaker(is_photo=False)
    with closing(open_feed(location, facts=facts)) as feed:
        reader = open_reader(location, feed, quiet=True)
        for share in _SHARES if facts.duration else _SHARES[:1]:
            # A short clip may have one keyframe, and is quick to decode up to any time.
            start = share * (facts.duration or 0)
            decoded = next(reader.read(start, Pace(), exact=start < _SHORT), None)
            if decoded and decoded.right:
                yield StereoFrame(Eye(make_picture(decoded.frame)), Eye(make_picture(decoded.right)))


def _are_two_eyes(frame: StereoFrame) -> bool:
    """They see one scene, and things in it are moved sideways by different amounts."""
    left, right = (luma(eye, 32, 16) for eye in (frame.left, frame.right))
    left, right = left - left.mean(), right - right.mean()
    if (left * right).sum() <= _MIN_LIKENESS * np.sqrt((left**2).sum() * (right**2).sum()):
        return False
    matches = match_eyes(frame)
    if len(matches) < _MIN_MATCHES:
        return False
    depth, rise = (np.ptp(np.quantile(each, [0.15, 0.85])) for each in (matches.disparity, matches.rise))
    return bool(depth > _MIN_DEPTH and rise < _MAX_RISE * depth)
