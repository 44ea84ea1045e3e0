"""Standard input and named pipes. Each is read once, however often the player opens it."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from viewer.media.reading.location import STANDARD_INPUT, Location
from viewer.media.reading.spool import Spool

_lock = threading.Lock()
_spools: dict[str, Spool] = {}
_users: Counter[str] = Counter()


@contextmanager
def spooled(location: Location) -> Iterator[Location]:
    """A named pipe is let go with its last user, since another writer may follow."""
    address = location.address
    with _lock:
        if address not in _spools:
            _spools[address] = Spool(location.name, partial(_chunks, address))
        spool = _spools[address]
        _users[address] += 1
    try:
        spool.wait_until_playable()
        yield replace(location, spool=spool)
    finally:
        with _lock:
            _users[address] -= 1
            if not _users[address] and address != STANDARD_INPUT:
                _spools.pop(address).close()


def _chunks(address: str) -> Iterator[bytes]:
    is_named = address != STANDARD_INPUT
    with open(address if is_named else 0, "rb", buffering=0, closefd=is_named) as pipe:
        while chunk := pipe.read(1 << 20):
            yield chunk
