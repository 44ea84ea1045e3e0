"""Fetches an HTTPS playlist's parts through Python, where PyAV's own FFmpeg can trust none of them.

FFmpeg does not hand `ca_file` on from a playlist to its segments. From PyAV 19 it checks their certificates,
against a store that the Linux wheels seek at Red Hat's path.
"""

import os
import sys
from contextlib import ExitStack, suppress
from typing import Any

import av

from viewer.media.reading.location import Location
from viewer.media.reading.raw import request

_WHEELS_STORE = "/etc/pki/tls/cert.pem"


def needs_own_fetching(location: Location) -> bool:
    is_playlist = location.scheme == "https" and location.name.lower().endswith(".m3u8")
    checks = not av.__version__.startswith("18.")
    return is_playlist and checks and sys.platform == "linux" and not os.path.exists(_WHEELS_STORE)


def final_address(location: Location) -> str:
    """After redirection, which FFmpeg will not see: a playlist's names are relative to it."""
    try:
        with request(location.address, dict(location.headers)) as response:
            return str(response.url)
    except OSError as error:
        raise location.error(f"cannot be fetched: {error}; check the address and the connection") from None


class Part:
    """PyAV's `io_open`. A failure reads as the end, so that FFmpeg goes on to the next segment."""

    def __init__(self, playlist: Location, url: str, flags: int, options: dict[str, str]) -> None:
        self._cleanup = ExitStack()
        self._response: Any = None
        headers = {key: value for key, value in playlist.headers if key != "Cookie"}
        if "end_offset" in options:
            headers["Range"] = f"bytes={options.get('offset', 0)}-{int(options['end_offset']) - 1}"
        if url.startswith(("http://", "https://")):
            with suppress(OSError, ValueError):
                self._response = self._cleanup.enter_context(request(url, headers))

    def read(self, size: int) -> bytes:
        from http.client import HTTPException  # slow to import, and files never need it

        with suppress(OSError, HTTPException):
            return self._response.read1(size) if self._response else b""
        return b""

    def close(self) -> None:
        self._cleanup.close()
