"""Decodes on this machine's video hardware, if it has any, and in software whenever that will not do."""

import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from math import inf
from typing import Any

import av
from av.codec.hwaccel import HWAccel, hwdevices_available

from viewer.media.reading.limits import MAX_PIXELS

log = logging.getLogger(__name__)

# The system's own interface first: it serves every maker's GPU. PyAV's Linux wheels are built without VA-API.
_DEVICES = ("videotoolbox", "d3d11va", "cuda", "vaapi")
# Enough to decode one frame while another is copied back. Each holds a surface, of which NVDEC has 32.
_THREADS = 3
_MAX_KEPT = 256 << 20  # bytes of packets, for software to take over from
_SETTINGS = ("extradata", "width", "height", "reorder_depth")
_COLOUR_TAGS = ("color_range", "colorspace", "color_primaries", "color_trc")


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


def _twin(codec: str, device: str, settings: dict[str, Any]) -> Any:
    """A decoder of the same stream, or None. It raises where FFmpeg would quietly use a few CPU threads."""
    try:
        twin = _create(codec, device)
    except (av.FFmpegError, ValueError):
        return None
    if not twin.is_hwaccel:
        return None
    for name, value in settings.items():
        setattr(twin, name, value)
    twin.options = {"max_pixels": str(MAX_PIXELS)}
    twin.thread_type, twin.thread_count = "FRAME", _THREADS
    return twin


def _create(codec: str, device: str) -> Any:
    """`codec` is the format's own name: AV1's usual decoder is libdav1d, which knows no hardware."""
    return av.CodecContext.create(codec, "r", hwaccel=HWAccel(device, allow_software_fallback=False))


class Decoder:
    """A track's software decoder, with hardware in its place for as long as that works.

    Software takes over by decoding again from the last keyframe. So no frame is lost, even on a live source.
    """

    def __init__(self, software: Any, device: str | None) -> None:
        self.software = software
        self._device = device
        self._hardware: Any = None
        self._may_start = True  # at the next keyframe
        self._has_worked = False
        self._tags: dict[str, int] = {}
        self._opening: av.VideoFrame | None = None
        self._kept: list[av.Packet] = []
        self._kept_bytes = 0
        self._given: float = -inf  # the last frame's time, in ticks

    @property
    def name(self) -> str:
        """What is decoding now."""
        return self._device if self._device and self._hardware else "software"

    def decode(self, packet: av.Packet | None, skip_frame: str = "DEFAULT") -> list[av.VideoFrame]:
        """None asks for the frames still held. An FFmpegError means damage, never a fault of the hardware."""
        frames = []
        if packet and packet.is_keyframe and self._device and self._may_start and not self._hardware:
            frames = self._start(packet, self._device)
        if not self._hardware:
            return frames + self._in_software(packet, skip_frame)
        self._keep(packet)
        try:
            self._hardware.skip_frame = skip_frame
            frames += map(self._tagged, self._hardware.decode(packet))
        except av.FFmpegError as error:
            log.debug("decoding through %s failed (%s); going on in software", self._device, error)
            return frames + self._take_over(drain=packet is None)
        self._note_given(frames)
        return frames

    def flush_buffers(self) -> None:
        (self._hardware or self.software).flush_buffers()
        self._kept, self._kept_bytes, self._given = [], 0, -inf

    def _start(self, keyframe: av.Packet, device: str) -> list[av.VideoFrame]:
        """Returns what software still held. It decodes the keyframe too: only it has the container's tags."""
        settings = {name: getattr(self.software, name) for name in _SETTINGS}
        with ThreadPoolExecutor(1, "nestview hardware") as pool:  # opening a device takes about as long
            twin = pool.submit(_twin, self.software.codec.canonical_name, device, settings)
            held = self._drained(None) if self.software.is_open else []
            opening = self._drained(keyframe)
        self._may_start = self._has_worked = False
        # Two frames are two views, which the twin would not give. Nor does it know a container's rotation.
        if len(opening) == 1 and not opening[0].rotation and not opening[0].interlaced_frame:
            self._hardware, self._opening = twin.result(), opening[0]
            self._tags = {name: getattr(opening[0], name) for name in _COLOUR_TAGS}
        return held

    def _drained(self, packet: av.Packet | None) -> list[av.VideoFrame]:
        frames: list[av.VideoFrame] = []
        with suppress(av.FFmpegError):
            frames += self.software.decode(packet) if packet else []
            frames += self.software.decode(None)
        self.software.flush_buffers()
        return frames

    def _tagged(self, frame: av.VideoFrame) -> av.VideoFrame:
        opening, self._opening, self._has_worked = self._opening, None, True
        if opening and opening.pts == frame.pts:
            return opening
        for name, value in self._tags.items():
            if getattr(frame, name) == (0 if name == "color_range" else 2):  # unspecified, in H.273
                setattr(frame, name, value)
        return frame

    def _keep(self, packet: av.Packet | None) -> None:
        if packet and (self._kept or packet.is_keyframe):
            self._kept.append(packet)
            self._kept_bytes += packet.size
            if self._kept_bytes > _MAX_KEPT:
                self._kept, self._kept_bytes = [], 0

    def _note_given(self, frames: list[av.VideoFrame]) -> None:
        """Lets go of all before the last keyframe that has come out."""
        if frames and frames[-1].pts is not None:
            self._given = frames[-1].pts
            passed = [i for i, p in enumerate(self._kept) if p.is_keyframe and (p.pts or 0) <= self._given]
            if passed and passed[-1]:
                del self._kept[: passed[-1]]
                self._kept_bytes = sum(packet.size for packet in self._kept)

    def _take_over(self, drain: bool) -> list[av.VideoFrame]:
        packets, given = [*self._kept, *([None] if drain else [])], self._given
        self._hardware = self._opening = None
        self.flush_buffers()
        frames = []
        for packet in packets:
            with suppress(av.FFmpegError):
                frames += [f for f in self._in_software(packet, "DEFAULT") if f.pts is None or f.pts > given]
        return frames

    def _in_software(self, packet: av.Packet | None, skip_frame: str) -> list[av.VideoFrame]:
        """Where software finds damage too, the hardware was not to blame, and gets another turn."""
        self.software.skip_frame = skip_frame
        try:
            frames: list[av.VideoFrame] = self.software.decode(packet)
        except av.FFmpegError:
            self._may_start |= self._has_worked
            raise
        self._may_start |= self._has_worked and any(frame.is_corrupt for frame in frames)
        return frames
