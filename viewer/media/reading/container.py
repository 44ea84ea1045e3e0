"""Opens a file or stream with FFmpeg, chooses its tracks, and explains why it could not."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import av
from av.container import InputContainer

from viewer.errors import NestviewError
from viewer.media.reading import location as locations
from viewer.media.reading.limits import LIMIT, MAX_PIXELS
from viewer.media.reading.location import Location, Unreachable
from viewer.media.reading.pictures import JPEG
from viewer.media.reading.raw import read_at
from viewer.media.reading.segments import Part, final_address, needs_own_fetching
from viewer.media.reading.tracks import Track, choose_sound, describe
from viewer.media.reading.video_tracks import Twin, choose_video, track_seconds, twins_of
from viewer.system.sockets import socket_error

# PyAV 18 fails on a tag that is not UTF-8 unless told otherwise; later versions have no such setting.
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}
_SILENT = "the server does not answer"
UNREADABLE = "is not a video or photo, or is cut short or damaged; check the file, or download it again"
NO_SIZE = f"is cut short, damaged or past {LIMIT}; download it again, or scale it down"

# The options must be given before the format is known, so most go unused. PyAV 19 would say so each time.
warnings.filterwarnings("ignore", "The demuxer did not use these options")


@dataclass(frozen=True)
class Facts:
    """What a container says of itself. It stays valid after the container is closed."""

    format: str
    codec: str
    has_size: bool  # FFmpeg forgets a size that is past its limit
    origin: float  # seconds on the container's clock at which the picture starts
    duration: float | None  # seconds
    frame_rate: float | None
    is_photo: bool
    is_live: bool
    video_id: int  # the container's own track numbers
    sound_id: int | None
    sound_layout: str
    sound_channels: int
    tags: Mapping[str, str]  # of the video track, with lower-case keys
    video_rank: int = 0  # among the video tracks
    twins: tuple[Twin, ...] = ()
    pixel_aspect: float = 1.0  # a pixel's width over its height
    sound_tracks: tuple[Track, ...] = ()
    sound_track: int | None = None  # the number of the one that is read
    subtitle_tracks: tuple[Track, ...] = ()

    @property
    def is_transport_stream(self) -> bool:
        """It has no index, and its clock may jump."""
        return self.format in ("mpegts", "mpeg", "hls")


def open_container(location: Location) -> InputContainer:
    """PyAV 19 takes a JPEG that has a preview or a second eye for a video, or refuses it if edited since."""
    try:
        container = _open(location)
        if container.format.name != "jpeg_mpf":
            return container
        container.close()
    except av.FFmpegError as error:
        if _network_fault(error) or read_at(location, 0, len(JPEG)) != JPEG:
            raise _explain(location, error) from None
    try:
        return _open(location, "jpeg_pipe")
    except av.FFmpegError as error:
        raise _explain(location, error) from None


def _open(location: Location, kind: str | None = None) -> InputContainer:
    url, settings, own_fetching = location.ffmpeg_url, location.ffmpeg_options(), needs_own_fetching(location)
    if own_fetching:
        url, settings = final_address(location), settings | {"http_persistent": "0"}
    return av.open(
        location.spool.open(location.waits) if location.spool else url,
        "r",
        format=kind,
        # These are for the frame that FFmpeg decodes to learn the format, and throws away.
        options={"max_pixels": str(MAX_PIXELS), "skip_loop_filter": "all"},
        container_options=settings,
        io_open=partial(Part, location) if own_fetching else None,
        # FFmpeg times out and reconnects by itself; this ends what that misses, such as a stuck playlist.
        timeout=(1.5 * locations.TIMEOUT, 4 * locations.TIMEOUT) if location.is_networked else None,
        **_LENIENT_TAGS,
    )


def _network_fault(error: av.FFmpegError) -> str | None:
    """What went wrong, if it was the network."""
    fault = socket_error(error.errno or 0) or error
    if isinstance(fault, av.error.ExitError | TimeoutError):
        return _SILENT
    known = isinstance(fault, OSError | av.error.HTTPError | av.error.HTTPClientError)
    return fault.strerror if known else None


def _explain(location: Location, error: av.FFmpegError) -> NestviewError:
    if location.is_networked and (cause := _network_fault(error)):
        also = ", its certificate" if location.scheme in ("https", "rtmps") else ""
        kind = Unreachable if cause == _SILENT else NestviewError
        return kind(f"{location.name} cannot be fetched: {cause}; check the address{also} and the connection")
    if not location.is_remote and location.name.lower().endswith((".m3u8", ".m3u", ".mpd", ".sdp")):
        return location.error("names no playable local file; to play from the network, give the URL itself")
    return location.error(UNREADABLE)


def choose_tracks(
    location: Location, container: InputContainer
) -> tuple[av.VideoStream, av.AudioStream | None]:
    video = choose_video(location, container)
    return video, choose_sound(container, video, location.sound_track)


def read_facts(
    location: Location, container: InputContainer, video: av.VideoStream, sound: av.AudioStream | None
) -> Facts:
    name = container.format.name
    tick = float(video.time_base or 0)
    origin = (video.start_time or 0) * tick
    is_still = video.frames == 1 and not sound
    is_photo = name == "image2" or name.endswith("_pipe") or is_still
    duration = None if is_photo else _duration(container, video, origin)
    if location.spool and not container.size and b"mvex" in location.spool.read(0, 1 << 20):
        duration = location.duration  # of an MP4 in fragments, FFmpeg has seen only the first
    is_endless = location.is_networked and not is_photo and duration is None
    rate = video.average_rate or video.guessed_rate
    return Facts(
        format=name,
        codec=video.codec_context.codec.canonical_name,
        has_size=video.codec_context.width > 0,
        origin=origin,
        duration=duration,
        frame_rate=float(rate) if rate and not is_photo else None,
        is_photo=is_photo,
        is_live=is_endless and (name == "hls" or not location.is_web or not container.size),
        video_id=video.id,
        tags={key.lower(): value for key, value in video.metadata.items()},
        video_rank=container.streams.video.index(video),
        twins=twins_of(video, container),
        pixel_aspect=float(video.sample_aspect_ratio or 1),
        subtitle_tracks=describe(container.streams.subtitles),
        **sound_facts(container, sound),
    )


def sound_facts(container: InputContainer, sound: av.AudioStream | None) -> dict[str, Any]:
    """Those fields of Facts."""
    return {
        "sound_id": sound.id if sound else None,
        "sound_layout": sound.codec_context.layout.name if sound else "",
        "sound_channels": sound.codec_context.channels if sound else 0,
        "sound_tracks": describe(container.streams.audio),
        "sound_track": container.streams.audio.index(sound) + 1 if sound else None,
    }


def _duration(container: InputContainer, video: av.VideoStream, origin: float) -> float | None:
    whole = container.duration / av.time_base if container.duration and container.duration > 0 else None
    return track_seconds(video, origin) or whole
