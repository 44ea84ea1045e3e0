"""Sound that has an address of its own, as sites serve it beside a silent picture."""

from dataclasses import replace

from viewer.media.reading.container import Facts, open_container, sound_facts
from viewer.media.reading.location import Location
from viewer.media.reading.packets import Demuxer
from viewer.media.reading.tracks import choose_sound


class SoundDemuxer(Demuxer):
    """Its facts are the picture's, whose clock it shares, with its own sound."""

    def __init__(self, location: Location, picture: Facts) -> None:
        self._picture = picture
        super().__init__(location)

    def _open(self) -> None:
        self._container, self._untouched = open_container(self._location), True
        tracks = self._container.streams.audio
        if not tracks or not (sound := choose_sound(self._container, tracks[0], None)):
            self.close()
            raise self._location.error("has sound that cannot be decoded; try another address")
        # The track's number means nothing among the picture's boxes.
        self.facts = replace(replace(self._picture, **sound_facts(self._container, sound)), sound_id=None)
        self._streams = {"audio": sound}
