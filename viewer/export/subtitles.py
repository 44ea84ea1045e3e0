"""Burns subtitles into exported pictures: at the foot of a view, or ahead in a panorama."""

from functools import lru_cache
from math import asin, ceil, cos, pi, tan

import numpy as np
from numpy.typing import NDArray

from viewer.lettering import Lettering, Measure
from viewer.lettering.picture import DIP, EM_ANGLE, FOOT, LONGEST_LINE, SMALLEST_EM
from viewer.media.subtitles.catalogue import Catalogue, Choice
from viewer.media.subtitles.languages import language_in
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import EYE_SEPARATION, LEFT, RIGHT, rotation_of
from viewer.msi.image import MSI, DeviceMSI
from viewer.msi.view import Pose, View
from viewer.playback.subtitles.depth import SubtitleDepth

Pixels = NDArray[np.uint8]  # RGB (height, width, 3), top row first


class Subtitler:
    def __init__(self, catalogue: Catalogue, choice: Choice) -> None:
        """Raises NestviewError if the choice cannot be shown."""
        track = catalogue.find(choice)
        self._script = catalogue.open(track) if track else None
        self._language = language_in(track.language) if track else ""
        self._depth = SubtitleDepth()

    def burn(
        self, picture: Pixels, time: float, view: View, frame: StereoFrame, msi: MSI | DeviceMSI | None
    ) -> None:
        """`time` is seconds into the source."""
        if not (self._script and (text := self._script.at(time).text)):
            self._depth.hide()
            return
        height, width = picture.shape[:2]
        if view.projection == "perspective":
            lettering = _typeset(text, Measure.of_screen(width, height), self._language)
            _lay(lettering, picture, 0, height - round(FOOT * height) - lettering.size[1])
            return
        height = height // 2 if view.projection == "ods" else height
        em = max(round(EM_ANGLE * width / (2 * pi)), SMALLEST_EM)
        measure = Measure(em, max(min(LONGEST_LINE * em, width // 4), 1), max(height // 4, 1))
        lettering = _typeset(text, measure, self._language)
        top = round((0.5 + DIP / pi) * height - lettering.size[1] / 2)
        if view.projection == "erp":
            _lay(lettering, picture, 0, top)
            return
        across, up = tan(pi * lettering.size[0] / width), tan(pi * lettering.size[1] / height / 2)
        pose = Pose(view.pose.position, view.pose.rotation @ rotation_of(pitch=-DIP))
        nearness = self._depth.update(
            text, (-across, across, -up, up), pose, frame, msi, view.eye_separation / EYE_SEPARATION, time
        )
        shift = ceil(asin(min(EYE_SEPARATION / 2 * nearness / cos(DIP), 1)) * width / (2 * pi))
        for side, eye in ((LEFT, picture[:height]), (RIGHT, picture[-height:])):
            _lay(lettering, eye, side * shift, top)

    def close(self) -> None:
        if self._script:
            self._script.close()


@lru_cache(maxsize=1)
def _typeset(text: str, measure: Measure, language: str) -> Lettering:
    from viewer.lettering.typeset import typeset  # late: most exports have no subtitles

    return typeset(text, measure, language)


def _lay(lettering: Lettering, picture: Pixels, shift: int, top: int) -> None:
    """Centred, but for `shift` pixels to the right."""
    width, height = lettering.size
    left = (picture.shape[1] - width) // 2 + shift
    part = picture[top : top + height, left : left + width]
    grey, alpha = np.split(lettering.pixels[::-1][: len(part), : part.shape[1]].astype(np.float32), 2, axis=2)
    part[:] = np.rint(grey + part * (1 - alpha / 255))
