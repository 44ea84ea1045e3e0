"""Finds this machine's hardware video decoder, if it has one."""

from functools import cache

import av
from av.codec.hwaccel import HWAccel, hwdevices_available

# The system's own interface first: it serves every maker's GPU.
_DEVICES = ("videotoolbox", "d3d11va", "cuda", "vaapi")


@cache
def hardware_device() -> str | None:
    """FFmpeg's name for the first kind of device that opens."""
    for device in _DEVICES:
        if device in hwdevices_available():
            try:
                HWAccel(device).create(av.Codec("h264", "r"))
            except (av.FFmpegError, NotImplementedError):
                continue
            return device
    return None


def acceleration(device: str | None) -> HWAccel | None:
    """FFmpeg itself falls back to software for a codec, profile or size that the device lacks."""
    return HWAccel(device, allow_software_fallback=True) if device else None
