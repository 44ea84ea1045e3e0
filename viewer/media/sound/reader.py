"""Reads the chosen sound track, and says what was made of it."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import numpy as np

from viewer.errors import NestviewError
from viewer.media.reading.location import Location
from viewer.media.reading.network import open_feed
from viewer.media.reading.packets import Feed, Pace
from viewer.media.reading.sound import PRE_ROLL, SOUND_RATE, Samples, SoundBlock, sound_blocks, turned
from viewer.media.sound.channels import Channels, read_channels, tbe_of_two_tracks
from viewer.msi.geometry import rotation_of

_FACEBOOK_TRACKS = [4, 4, 2]  # channels, in its MP4s: TBE in two halves, and the head-locked pair
_LISTEN_AT, _LISTEN_FOR = 0.4, 0.3  # a share of the duration, and seconds


class SoundReader:
    """`declared` and `ambisonics` are as `read_channels` takes them. `heading` is the azimuth faced first."""

    def __init__(
        self,
        location: Location,
        feed: Feed,
        declared: tuple[int, ...] | None,
        ambisonics: bool | None,
        is_panorama: bool,
        heading: float,
    ) -> None:
        self._location, self._feed = location, feed
        tracks, number = feed.facts.sound_tracks, feed.facts.sound_track
        is_facebooks = [each.channels for each in tracks] == _FACEBOOK_TRACKS and "mp4" in feed.facts.format
        self._joins_pair = (
            is_facebooks and is_panorama and number == 1 and not (declared or feed.facts.is_live)
        )
        if self._joins_pair:
            channels = tbe_of_two_tracks(ambisonics)
        elif number:
            channels = read_channels(tracks[number - 1], declared, is_panorama, ambisonics, self._listen)
        else:
            channels = Channels()
        self.is_ambisonic, self._mix = channels.is_ambisonic, channels.mix
        if self._mix is not None and self.is_ambisonic:
            self._mix = turned(self._mix, rotation_of(-heading))
        self.notes = [channels.note] if channels.note else []
        self.notes += [
            f"its sound track {each.number} cannot be decoded" for each in tracks if not each.channels
        ]

    def blocks(self, start: float, pace: Pace) -> Iterator[SoundBlock]:
        """Raises Interrupted once `pace` is stopped."""
        facts, mix = self._feed.facts, self._mix
        if not facts.sound_channels:
            return
        if facts.is_live:
            yield from sound_blocks(self._feed.read("audio", start, pace), None, mix)
            return
        with ExitStack() as feeds:

            def read(location: Location, mix: Samples | None) -> Iterator[SoundBlock]:
                feed = feeds.enter_context(closing(open_feed(location, facts=facts)))
                return sound_blocks(feed.read("audio", max(start - PRE_ROLL, 0), pace), start, mix)

            if self._joins_pair and mix is not None:
                pair = read(replace(self._location, sound_track=3), mix[4:])
                yield from _summed(read(self._location, mix[:4]), pair)
            else:
                yield from read(self._location, mix)

    def _listen(self) -> Samples:
        """A moment from well inside a local file. From anywhere else it would delay the start."""
        facts = self._feed.facts
        heard = np.zeros((0, facts.sound_channels), np.float32)
        if self._location.is_remote or facts.is_live:
            return heard
        with suppress(NestviewError), closing(open_feed(self._location, facts=facts)) as feed:
            parcels = feed.read("audio", _LISTEN_AT * (facts.duration or 0), Pace())
            for block in sound_blocks(parcels, None, np.eye(facts.sound_channels, dtype=np.float32)):
                if len(heard := np.concatenate([heard, block.samples])) > _LISTEN_FOR * SOUND_RATE:
                    break
        return heard


def _summed(blocks: Iterator[SoundBlock], others: Iterator[SoundBlock]) -> Iterator[SoundBlock]:
    """Both start at the same sample. The first says how long the sound lasts."""
    spare = np.zeros((0, 0), np.float32)
    for block in blocks:
        done = 0
        while done < len(block.samples):
            if not len(spare):
                if (other := next(others, None)) is None:
                    break
                spare = other.samples
            part, spare = np.split(spare, [len(block.samples) - done])
            block.samples[done : done + len(part)] += part
            done += len(part)
        yield block
