"""What keeps the way to the first picture short."""

import gc
import subprocess
import sys
import weakref

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.media.files import write_video
from tests.media.layout.pictures import whole_turns
from viewer.media.calibration.ranks import quantile
from viewer.system.imports import hidden, importing

NEEDLESS = {
    "importlib.metadata",
    "numpy.ma",
    "onnxruntime",
    "viewer.media.metadata.meshes",
    "viewer.media.pages",
    "viewer.media.reading.heif",
    "viewer.media.reading.spool",
    "viewer.media.subtitles.markup",
}
FIRST_FRAME = """
import sys, viewer.cli.play, viewer.media
with viewer.media.open_source(sys.argv[1]) as source:
    assert next(source.frames()).is_stereo
print(*sys.modules)
"""


def test_a_plain_video_starts_without_what_only_others_need(tmp_path):
    path = write_video(tmp_path / "a.mp4", [np.vstack(whole_turns())] * 3)
    loaded = subprocess.check_output([sys.executable, "-c", FIRST_FRAME, path], cwd=ROOT, text=True).split()
    assert "viewer.media.calibration.infinity" in loaded
    assert not NEEDLESS & set(loaded)


@pytest.mark.parametrize("shape", [1, 2, 7, 40, (3, 5)])
def test_quantiles_are_numpys(shape):
    values = np.random.default_rng(0).normal(size=shape)
    shares = np.linspace(0, 1, 21)
    assert [quantile(values, share) for share in shares] == pytest.approx(np.quantile(values, shares))


def test_garbage_from_a_failed_import_is_still_collected():
    class Cycle:
        def __init__(self):
            self.itself = self

    with pytest.raises(ImportError), importing():
        garbage = weakref.ref(Cycle())
        assert not gc.isenabled()
        raise ImportError
    gc.collect()
    assert gc.isenabled() and garbage() is None


def test_a_hidden_module_can_be_imported_afterwards(monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    with hidden("colorsys"), pytest.raises(ImportError):
        __import__("colorsys")
    loaded = __import__("colorsys")
    with hidden("colorsys"):
        assert __import__("colorsys") is loaded
