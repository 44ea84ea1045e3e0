"""What differs between systems. The suite runs this file under Wine too."""

import ctypes
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import wakepy

from tests.conftest import ROOT
from tests.playback.rig import wait_until
from viewer.playback import Player
from viewer.system import awake, libraries
from viewer.system.sockets import socket_error
from viewer.system.timer import fine_timer

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="about Windows; tests/windows runs it there")


def command_that_prints(expression, **options):
    script = f"""if True:
        import sys, types
        from viewer import cli
        def run(_):
            sys.stdin.read()
            print({expression})
            return 0
        sys.modules["viewer.cli.info"] = types.SimpleNamespace(add_arguments=lambda _: None, run=run)
        sys.exit(cli.main(["info"]))"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **pipes, **options)


def test_what_an_encoding_lacks_is_spelled_out():
    process = command_that_prints(ascii("я × 京 \udcff"), env=os.environ | {"PYTHONIOENCODING": "cp1251"})
    output, complaints = process.communicate()
    assert (output.decode("cp1251").strip(), complaints) == (r"я \xd7 \u4eac \udcff", b"")


@pytest.mark.parametrize("length", [1, 100_000])
def test_a_reader_that_leaves_early_causes_no_complaint(length):
    with command_that_prints(f"'x' * {length}") as process:
        process.stdout.close()
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.parametrize(
    ("platform", "error", "advice"),
    [
        ("win32", ImportError("DLL load failed while importing _imgui_bundle"), "Visual C++"),
        ("win32", ImportError("DLL load failed while importing cv2"), "Media Feature Pack"),
        ("win32", FileNotFoundError("Could not find module 'glfw3.dll'"), "Visual C++"),
        ("linux", ImportError("libX11.so.6: cannot open shared object file"), "install libx11-6"),
        ("darwin", ImportError("dlopen failed"), "install nestview's packages again"),
        ("linux", ModuleNotFoundError("No module named 'av'"), "python tasks.py run"),
    ],
)
def test_a_library_that_will_not_load_gets_this_systems_advice(monkeypatch, platform, error, advice):
    monkeypatch.setattr(libraries, "sys", SimpleNamespace(platform=platform))
    message = str(libraries.cannot_load("it", error, debian="libx11-6"))
    assert advice in message and str(error) in message
    assert platform == "linux" or "Debian" not in message + libraries.on_debian("libgl1")


def test_any_library_that_will_not_load_ends_the_command_with_one_line():
    script = "import sys, viewer.cli; sys.modules['av'] = None; sys.exit(viewer.cli.main(['info', 'a']))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    [line] = done.stderr.splitlines()
    assert done.returncode == 1 and line.startswith("nestview: cannot load av")


def test_the_players_clock_is_finer_than_a_millisecond():
    with Player(lambda: None) as player:
        assert time.get_clock_info(player._now.__name__).resolution < 1e-4


def test_the_screen_is_kept_awake_only_while_that_is_needed(monkeypatch):
    state, requests = SimpleNamespace(playing=True), []

    @contextmanager
    def presenting(**_):
        requests.append("on")
        yield
        requests.append("off")

    monkeypatch.setattr(wakepy.keep, "presenting", presenting)
    monkeypatch.setattr(awake, "_LOOK_SECONDS", 0.001)
    with awake.awake_while(lambda: state.playing):
        for count, state.playing in enumerate((True, False, True), 1):
            wait_until(lambda count=count: len(requests) == count)
    wait_until(lambda: requests == ["on", "off", "on", "off"])


@on_windows
def test_windows_takes_the_request_to_stay_awake(monkeypatch):
    monkeypatch.setattr(awake, "_LOOK_SECONDS", 0.001)
    with awake.awake_while(lambda: True):
        wait_until(lambda: any(mode.active for mode in wakepy.global_modes()))


@on_windows
def test_the_fine_timer_is_asked_for_and_given_back(monkeypatch):
    calls, winmm = [], ctypes.windll.winmm
    for name in ("timeBeginPeriod", "timeEndPeriod"):
        real = getattr(winmm, name)
        monkeypatch.setattr(winmm, name, lambda ms, name=name, real=real: calls.append((name, ms, real(ms))))
    with fine_timer():
        assert calls == [("timeBeginPeriod", 1, 0)]
    assert calls[1:] == [("timeEndPeriod", 1, 0)]


@on_windows
def test_both_kinds_of_socket_error_get_their_text():
    assert [type(socket_error(number)) for number in (138, 10060)] == [TimeoutError] * 2
    assert all("refused" in socket_error(number).strerror for number in (107, 10061))
    assert socket_error(2) is None


@on_windows
def test_the_advice_on_gpus_names_the_real_interpreter(monkeypatch):
    from viewer.xr.library import openxr_library

    monkeypatch.setattr(sys, "executable", r"C:\nestview\.venv\Scripts\python.exe")
    with openxr_library():
        import xr

        from viewer.xr.runtime import _explain

    advice = _explain(xr.GraphicsDeviceInvalidError(), "SteamVR")
    assert os.path.normcase(os.path.join(sys.base_prefix, "python.exe")) in os.path.normcase(advice)
