"""A tiny stereo clip whose picture and sound both tell the time, and a back end that needs no model."""

import numpy as np

from tests.media.files import write_video
from tests.render.scenes import surface_msi

TIMES = (0, 0.1, 0.2, 0.35, 0.4, 0.5, 0.7, 0.8, 0.9)  # seconds: the frame rate varies
BEEP = 0.6  # seconds: the left channel starts to sound


class AtTwoMetres:
    msi = surface_msi(np.full((16, 32), 0.5))

    def infer(self, frame):
        return self.msi

    def close(self):
        pass


def colour_of(index):
    return np.array([40 + 20 * index, 160, 60])


def write_clip(path):
    pictures = [np.full((64, 64, 3), colour_of(index), np.uint8) for index in range(len(TIMES))]
    seconds = np.arange(48000) / 48000
    sound = np.float32([0.5 * np.sin(seconds * 6000) * (seconds >= BEEP), seconds * 0])
    write_video(path, pictures, times=TIMES, sound=sound, sound_format=("pcm_f32le", "stereo", 48000))
    return path
