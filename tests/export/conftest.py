import pytest
from PIL import Image

from tests.export.material import AtTwoMetres, write_clip
from tests.render.scenes import smooth_noise
from viewer.cli import inference_options, main


@pytest.fixture(scope="package")
def clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("source") / "clip.mkv")


@pytest.fixture(scope="package")
def photo(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "photo.png"
    Image.fromarray(smooth_noise(0, 32, 64).repeat(2, axis=0)).save(path)
    return path


@pytest.fixture
def render(monkeypatch, capsys, tmp_path):
    """Runs `nestview render` in `tmp_path` with a fixed MSI, and gives its status and what it said."""
    monkeypatch.setattr(inference_options, "open_from", lambda args, for_export: AtTwoMetres())
    monkeypatch.chdir(tmp_path)

    def run(source, words):
        known = "--layout top-bottom --degrees 360 --calibration off --size 32x32"
        try:
            status = main(["render", str(source), *known.split(), *words.split()])
        except SystemExit as stop:
            status = stop.code
        return status, capsys.readouterr().err

    return run
