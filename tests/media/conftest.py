import threading

import pytest

from tests.media.server import Server
from viewer.media import open_source
from viewer.media.reading import backlog


@pytest.fixture
def layout_of():
    def decide(path, *overrides):
        with open_source(path, *overrides) as source:
            return source.info.layout

    return decide


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # A test's own slowness must not count as a live source's delay.
    monkeypatch.setattr(backlog, "MAX_DELAY", 600)
    monkeypatch.setattr(backlog, "MAX_HLS_DELAY", 600)
    with Server(tmp_path) as running:
        threading.Thread(target=running.serve_forever, args=(0.02,), daemon=True).start()
        yield running
        running.ending.set()
        running.shutdown()


@pytest.fixture
def warnings(caplog):
    return lambda: [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
