"""Writes subtitle files, and videos with several tracks."""

from fractions import Fraction

import av
import numpy as np

from tests.media.files import _encode_sound, numbered, write_video
from viewer.lettering import Measure

ROOMY = Measure(32, 1600, 400)
_ASS_HEADER = "[Script Info]\nScriptType: v4.00+\n\n[Events]\n"
_ASS_HEADER += "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n"


def srt(*cues):
    """Each is a start and an end in seconds, and text."""

    def clock(seconds):
        return f"00:{int(seconds // 60):02}:{seconds % 60:06.3f}".replace(".", ",")

    return "".join(f"{n}\n{clock(a)} --> {clock(b)}\n{text}\n\n" for n, (a, b, text) in enumerate(cues, 1))


def write_srt(path, *cues):
    path.write_text(srt(*cues), "utf-8")
    return path


def write_tracks(path, seconds=2, start=0, subtitles=(), sounds=()):
    """One frame a second, from `start`. Each of `subtitles` is a codec, a stream's settings and cues.

    Each of `sounds` is samples (channels, count), a codec, a layout and perhaps tags.
    """
    plain = write_video(
        path.with_name("plain.mkv"), numbered(seconds), times=start + np.arange(seconds), encoder={"bf": "0"}
    )
    with av.open(str(plain)) as old, av.open(str(path), "w") as new:
        video = new.add_stream_from_template(old.streams.video[0])
        packets = [packet for packet in old.demux() if packet.size]
        for packet in packets:
            packet.stream = video
        streams = [_subtitle_stream(new, codec, settings) for codec, settings, _ in subtitles]
        packets += _sound_packets(new, sounds, start)
        for stream, (codec, _, cues) in zip(streams, subtitles, strict=True):
            packets += [_cue_packet(stream, codec, start + a, b - a, text) for a, b, text in cues]
        new.mux(sorted(packets, key=lambda packet: packet.pts * packet.time_base))
    plain.unlink()
    return path


def _subtitle_stream(container, codec, settings):
    stream = container.add_stream(codec)
    stream.time_base = stream.codec_context.time_base = Fraction(1, 1000)
    stream.codec_context.subtitle_header = _ASS_HEADER.encode()
    stream.disposition = av.stream.Disposition.default.value if settings.get("default") else 0
    stream.metadata.update({key: value for key, value in settings.items() if key != "default"})
    return stream


def _cue_packet(stream, codec, start, duration, text):
    data = (f"0,0,Default,,0,0,0,,{text}" if codec == "ass" else text).encode()
    packet = av.Packet(len(data).to_bytes(2) + data if codec == "mov_text" else data)
    packet.stream, packet.time_base, packet.is_keyframe = stream, Fraction(1, 1000), True
    packet.pts = packet.dts = round(start * 1000)
    packet.duration = round(duration * 1000)
    return packet


def _sound_packets(container, sounds, start):
    packets = []
    for samples, codec, layout, *tags in sounds:
        options = {"mapping_family": "255"} if codec == "libopus" and "channels" in layout else None
        packets += _encode_sound(container, samples, start, codec, layout, 48000, options)
        container.streams[-1].metadata.update(*tags)
    return packets


def tone(hertz, *levels, seconds=1):
    """(channels, count)."""
    return np.outer(levels, np.sin(2 * np.pi * hertz * np.arange(seconds * 48000) / 48000))


def level_of(hertz, samples):
    """The amplitude of a tone in each channel of (count, channels)."""
    middle = samples[4800:28800]
    return 2 * np.abs(np.exp(2j * np.pi * hertz * np.arange(len(middle)) / 48000) @ middle) / len(middle)
