"""Keeps what comes through a pipe in temporary files, so that it can be read many times, as a file can."""

import io
import logging
import re
import shutil
import struct
import tempfile
import threading
from collections.abc import Callable, Iterator
from math import inf
from time import perf_counter
from typing import IO

from viewer.errors import NestviewError

log = logging.getLogger(__name__)

PIECE = 64 << 20  # bytes in each temporary file
AHEAD = 256 << 20  # bytes taken beyond what has been asked for; then the writer must wait
KEPT = 4 << 30  # bytes, or half the free space; an endless stream loses what is older
GRACE = 0.5  # seconds for which the end is awaited: what has all arrived opens as a file does
_POLL = 0.1  # seconds: on Windows, Ctrl-C cannot end a longer wait
_PHOTO = re.compile(rb"\xff\xd8\xff|\x89PNG|RIFF....WEBP|II\*\0|MM\0\*|BM|v/1\x01|#\?", re.DOTALL)


class Spool:
    """For any thread. Its own thread takes the `chunks`, which may raise OSError."""

    def __init__(self, name: str, chunks: Callable[[], Iterator[bytes]]) -> None:
        self._name = name
        self._changed = threading.Condition()
        self._pieces: dict[int, IO[bytes]] = {}  # by their number from the start
        self._size = 0
        self._wanted: float = 0
        self._kept: float = min(KEPT, shutil.disk_usage(tempfile.gettempdir()).free // 2)
        self._ended = self._closed = False
        self._failure: str | None = None
        threading.Thread(target=self._fill, args=[chunks], name="nestview pipe", daemon=True).start()

    def wait_until_playable(self) -> None:
        """Raises NestviewError if that will never be."""
        head = self.read(0, 16, wait=True)
        with self._changed:
            if self._has_index_last():
                self._wanted = self._kept = inf
                if not self._wait(lambda: False, GRACE):
                    log.info("%s has its index at the end, so all of it must arrive first", self._name)
                    self._wait(lambda: False)
            else:
                self._wait(lambda: self._size >= AHEAD, inf if _PHOTO.match(head) else GRACE)
            if self._failure or not self._size:
                cause = self._failure or "is empty; check the program that writes to it"
                raise NestviewError(f"{self._name} {cause}")

    def open(self, wait: bool = True) -> io.RawIOBase:
        """It can seek if all has arrived. Unless it is to `wait`, it ends at what has."""
        with self._changed:
            if self._size and 0 not in self._pieces:
                raise NestviewError(f"{self._name} is too long to go back in; save it, and play the file")
            return _Reader(self, self._size if self._ended else None, wait)

    def read(self, offset: int, size: int, wait: bool = False) -> bytes:
        """Fewer bytes at the end, and none where they are no longer kept."""
        with self._changed:
            if wait:
                self._wanted = max(self._wanted, offset + size)
                self._wait(lambda: self._size >= offset + size)
            parts, end = [], min(offset + size, self._size)
            while offset < end and (piece := self._pieces.get(offset // PIECE)):
                piece.seek(offset % PIECE)
                parts.append(piece.read(min(end - offset, PIECE)))
                offset += len(parts[-1]) or end
            return b"".join(parts)

    def close(self) -> None:
        with self._changed:
            self._closed = self._ended = True
            while self._pieces:
                self._pieces.popitem()[1].close()
            self._changed.notify_all()

    def _wait(self, is_enough: Callable[[], bool], seconds: float = inf) -> bool:
        """Whether all has arrived."""
        deadline = perf_counter() + seconds
        self._changed.notify_all()
        while not (self._ended or is_enough()) and perf_counter() < deadline:
            self._changed.wait(_POLL)
        return self._ended

    def _has_index_last(self) -> bool:
        """Of an MP4, whose boxes each begin with their size and kind."""
        offset = 0
        while len(header := self.read(offset, 8, wait=True)) == 8:
            size, kind = struct.unpack(">I4s", header)
            if kind not in (b"ftyp", b"free", b"skip", b"wide", b"uuid") or size < 8:
                return kind in (b"mdat", b"meta")
            offset += size
        return False

    def _fill(self, chunks: Callable[[], Iterator[bytes]]) -> None:
        try:
            for chunk in chunks():
                with self._changed:
                    self._changed.wait_for(lambda: self._closed or self._size < self._wanted + AHEAD)
                    if self._closed:
                        return
                    self._append(chunk)
                    self._changed.notify_all()
        except OSError as error:
            advice = f"check its source, and the free space in {tempfile.gettempdir()}"
            self._failure = f"could not be read to its end ({error.strerror or error}); {advice}"
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()

    def _append(self, chunk: bytes) -> None:
        while chunk:
            number, used = divmod(self._size, PIECE)
            if not used:
                self._pieces[number] = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                if (min(self._pieces) + 1) * PIECE < self._size - max(self._kept, 2 * AHEAD):
                    self._pieces.pop(min(self._pieces)).close()
            self._pieces[number].seek(used)
            written = self._pieces[number].write(chunk[: PIECE - used])
            self._size, chunk = self._size + written, chunk[written:]

    def note_end(self) -> None:
        """Says once why a reader has found the end too soon."""
        with self._changed:
            failure, self._failure = self._failure, None
        if failure:
            log.warning("%s %s", self._name, failure)


class _Reader(io.RawIOBase):
    def __init__(self, spool: Spool, size: int | None, wait: bool) -> None:
        self._spool, self._size, self._waits = spool, size, wait
        self._offset = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._size is not None

    def read(self, size: int = -1) -> bytes:
        if self._waits:
            self._spool.read(self._offset, 1, wait=True)
        data = self._spool.read(self._offset, size)
        self._offset += len(data)
        if not data:
            self._spool.note_end()
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._offset = max(offset + (0, self._offset, self._size or 0)[whence], 0)
        return self._offset
