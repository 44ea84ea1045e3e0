"""The product on a Windows Python, with a plain install of its dependencies, under Wine.

All in one file, so that they run one after another: Wine's server can serve only one display.
"""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageGrab
from pytest import approx

from tests.conftest import ROOT
from tests.desktop.driving import virtual_display
from tests.xr.clip import CLOCK_BOX, FAR_BOX, GREY_BOX, NEAR_BOX, clock_level, far_spot, near_spot, write_clip
from tests.xr.rig import eventually
from tests.xr.watcher import ALL_WELL

PATIENCE = 360  # seconds
LEFT, RIGHT, UP, DOWN = np.tan([-0.8, 0.75, 0.8, -0.85])  # the field of view of the rig's eye
MOST_LIKELY_TO_DIFFER = [
    "tests/system",
    "tests/export/test_files.py",
    "tests/media/test_streams.py",
    "tests/playback/test_history.py",
    "tests/playback/test_speaker.py",
    "tests/playback/test_player.py",
]


class Wine:
    def __init__(self, rig, display, home):
        self.display, self.command = display, [rig / "run", "python"]
        (home / "alsa.conf").write_text("pcm.default { type null }\n")  # a sound card for Wine to offer
        # Importing imgui-bundle here names Linux's GLFW in the environment.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYGLFW")}
        self._environment = inherited | {
            "DISPLAY": display,
            "ALSA_CONFIG_PATH": str(home / "alsa.conf"),
            "WIN_PD_OVERRIDE_LOCAL_APPDATA": f"Z:{home}",
        }

    @contextmanager
    def start(self, *arguments, **variables):
        words = [f"Z:{each}" if isinstance(each, Path) else each for each in arguments]
        with subprocess.Popen(
            [*self.command, *words],
            cwd=ROOT,
            env=self._environment | variables,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            process_group=0,
        ) as process:
            try:
                yield process
            except subprocess.TimeoutExpired as stuck:
                listing = subprocess.check_output(["ps", "-eLo", "pid,pcpu,stat,wchan,comm"], text=True)
                pytest.fail(f"stuck after saying {stuck.output}\n{listing}")
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)

    def python(self, *arguments, **variables):
        """All that it printed. It must succeed."""
        with self.start(*arguments, **variables) as process:
            output, _ = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0 and "Traceback" not in output, output
        return output

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self._environment, check=True, timeout=PATIENCE)

    def screen(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.display).convert("RGB"), float)


@pytest.fixture(scope="module")
def wine(shared, tmp_path_factory):
    rig = shared / "windows"
    subprocess.run([rig / "install"], cwd=ROOT, check=True, timeout=1200)  # follows pyproject.toml
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    prefix = Path(os.environ.get("WINDOWS_RIG") or cache / "windows-rig", "prefix")
    with virtual_display(800, 600) as display:
        yield Wine(rig, display, tmp_path_factory.mktemp("home"))
        # The server must not outlive its display.
        subprocess.run(["wineserver", "-w"], env=os.environ | {"WINEPREFIX": str(prefix)}, timeout=PATIENCE)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    write_clip(path := tmp_path_factory.mktemp("clip") / "clip_360_TB.mp4")
    return path


@pytest.fixture
def clip(original, tmp_path):
    """Under a name that no code page holds, and with no position remembered."""
    return shutil.copy(original, tmp_path / "京都 día_360_TB.mp4")


def seen_at(eye, box):
    """The RGB that an eye which looks straight ahead has in the middle of one of the clip's boxes."""
    across, up = np.radians(np.reshape(box, (2, 2)).mean(axis=1))
    x = round((np.tan(across) - LEFT) / (RIGHT - LEFT) * eye.shape[1])
    y = round((UP - np.tan(up) / np.cos(across)) / (UP - DOWN) * eye.shape[0])
    return np.median(eye[y - 4 : y + 4, x - 4 : x + 4], axis=(0, 1))


@pytest.mark.parametrize("trouble", [None, "MOCK_DESK", "MOCK_NO_DEPTH"])
def test_the_headset_shows_the_video_bright_and_centred(wine, clip, tmp_path, trouble):
    variables = {"MOCK_EYE": f"Z:{tmp_path}/eye.ppm"} | ({trouble: "1"} if trouble else {})
    output = wine.python("main.py", clip, "--vr", "--size", "160x90", **variables)
    assert "runtime: 150 frames, 150 drawn" in output and "GL error" not in output
    assert ("refuses depth" in output) == (trouble == "MOCK_NO_DEPTH")
    eye = np.asarray(Image.open(tmp_path / "eye.ppm"))
    assert seen_at(eye, GREY_BOX) == approx(128, abs=4)
    assert [seen_at(eye, box).argmax() for box in (NEAR_BOX, FAR_BOX)] == [0, 1]  # red, and green
    assert seen_at(eye, CLOCK_BOX).mean() > clock_level(0.5)  # it has played


def test_no_shader_links_after_the_first_frame_and_no_frame_is_torn(wine, clip, tmp_path):
    output = wine.python("-m", "tests.windows.watched", tmp_path, clip, "--vr", "--size", "160x90")
    assert f"watched: {json.dumps(ALL_WELL)}" in output and "GL error" not in output


def test_the_window_plays_and_takes_keys(wine, clip):
    def shows_the_clip():
        screen = wine.screen()
        (near_x, near_y), (far_x, far_y) = near_spot(screen), far_spot(screen)
        assert near_x == approx(far_x, abs=25) and far_y > near_y + 50
        return round(400 + far_x), round(300 - far_y)

    def is_covered():
        assert wine.screen()[y, x, 1] < 60

    with wine.start("main.py", clip, "--size", "480x270") as process:
        x, y = eventually(shows_the_clip)
        wine.xdotool("mousemove", x, y, "click", 1, "key", "ctrl+o")  # the library lists the drives
        eventually(is_covered)
        wine.xdotool("key", "ctrl+q")
        output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and "Traceback" not in output, output


def test_render_infers_depth(wine, clip, tmp_path):
    wine.python(
        "main.py", "render", clip, "-o", tmp_path / "深度.png", "--show", "depth", "--size", "160x160"
    )
    depth = np.asarray(Image.open(tmp_path / "深度.png").convert("L"))
    assert np.median(depth[92:108, 72:88]) > np.median(depth[55:70, 72:88]) + 50  # the near box, and the far


def test_info_pipes_any_name(wine, clip):
    assert clip.name in wine.python("main.py", "info", clip)
    assert clip.name in json.loads(wine.python("main.py", "info", clip, "--json")).values()


def test_what_is_most_likely_to_differ_passes_there_too(wine, tmp_path):
    options = ["-q", "-p", "no:cacheprovider", "--tb=short", "--basetemp", tmp_path / "temp"]
    options += ["-k", "not release_wrote"]  # needs git, which the Windows rig lacks
    assert " passed" in wine.python("-m", "pytest", *options, *MOST_LIKELY_TO_DIFFER)
