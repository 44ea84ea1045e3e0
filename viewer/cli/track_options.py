"""The flags that choose the sound and the subtitles, and what `info` says of both."""

import argparse
import os
import re
from pathlib import Path
from typing import Any

from viewer.errors import NestviewError
from viewer.media import Source
from viewer.media.reading.tracks import Track
from viewer.media.subtitles.catalogue import Choice

_SWITCH = {"auto": None, "on": True, "off": False}


def add_sound_arguments(group: argparse._ActionsContainer) -> None:
    group.add_argument("--sound-track", type=_number, metavar="N", help="from 1, as `info` lists them")
    group.add_argument(
        "--ambisonics",
        choices=_SWITCH,
        default="auto",
        help="whether four or more channels are a sound field",
    )


def sound_overrides(args: argparse.Namespace) -> dict[str, Any]:
    return {"sound_track": args.sound_track, "ambisonics": _SWITCH[args.ambisonics]}


def add_subtitles_argument(group: argparse._ActionsContainer, default: Choice) -> None:
    group.add_argument(
        "--subtitles",
        type=_subtitles,
        default=default,
        metavar="N|FILE|auto|off",
        help="a track as `info` lists them, or an SRT, WebVTT or ASS file (default: %(default)s)",
    )


def check_sound_track(source: Source, wanted: int | None) -> None:
    """Playing goes on with another track. A file that is written must have the one asked for."""
    if wanted not in (None, source.info.sound_track):
        raise NestviewError(
            f"{source.info.name} has no sound track {wanted} to play; `info` lists its tracks"
        )


def report(source: Source) -> dict[str, Any]:
    """For `info --json`."""
    catalogue, info = source.subtitles, source.info
    shown = catalogue.find("auto")
    return {
        "sound_tracks": [
            _entry(each, each.number == info.sound_track)
            | {"channels": each.channels, "layout": each.layout or None}
            | {"fault": None if each.channels else "cannot be decoded"}
            for each in info.sound_tracks
        ],
        "subtitles": [
            _entry(each, each == shown)
            | {"file": each.file and str(each.file), "fault": _fault(source, each)}
            for each in catalogue.tracks
        ],
    }


def rows(report: dict[str, Any]) -> list[tuple[str, str]]:
    """Headings and text, for `info`."""
    sounds = [("Sound", report["sound"] or "none")]
    sounds += [("", _line(each, "plays")) for each in report["sound_tracks"]]
    subtitles = [_line(each, "shown") for each in report["subtitles"]] or ["none"]
    return [*sounds, *(("" if index else "Subtitles", line) for index, line in enumerate(subtitles))]


def _entry(track: Track, is_chosen: bool) -> dict[str, Any]:
    labels = {"codec": track.codec, "language": track.language, "title": track.title}
    return {
        "number": track.number,
        **{key: text or None for key, text in labels.items()},
        "chosen": is_chosen,
    }


def _fault(source: Source, track: Track) -> str | None:
    if track.file:
        try:
            source.subtitles.open(track).close()
        except NestviewError as error:
            return str(error)
    fault = source.subtitles.fault_of(track)
    return fault and f"cannot be shown: it is {fault}"


def _line(entry: dict[str, Any], chosen: str) -> str:
    what = Path(entry["file"]).name if entry.get("file") else entry["codec"] or "unknown"
    words = filter(None, (entry["title"], what, entry.get("layout"), entry["language"]))
    remark = entry["fault"] or (chosen if entry["chosen"] else None)
    return f"{entry['number']}: {', '.join(words)}" + (f" ({remark})" if remark else "")


def _number(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a track's number; they count from 1")
    return int(text)


def _subtitles(text: str) -> Choice:
    if text == "auto" or text == "off":
        return "auto" if text == "auto" else "off"
    if re.fullmatch(r"-?[0-9]*", text):
        return _number(text)
    if "://" in text:
        raise argparse.ArgumentTypeError("subtitles are not fetched; download the file, and name that")
    if not os.path.isfile(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a file, a track's number or 'off'")
    return Path(text)
