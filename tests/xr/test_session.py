"""The session's life cycle, and every way in which a runtime can be missing or fail."""

import subprocess
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
import xr

from tests.conftest import ROOT
from tests.desktop.driving import environment
from tests.xr.fake_runtime import FakeRuntime, State
from viewer.errors import NestviewError
from viewer.xr.attendance import Attendance
from viewer.xr.probe import probe
from viewer.xr.runtime import connect
from viewer.xr.session import Session


@pytest.fixture
def fake(monkeypatch):
    return FakeRuntime(monkeypatch)


@contextmanager
def focused(fake):
    with connect() as runtime, closing(Session(runtime, xr.GraphicsRequirementsOpenGLKHR())) as session:
        for states in ([State.READY], [State.SYNCHRONIZED, State.VISIBLE, State.FOCUSED]):
            fake.enter(*states)
            session.poll_events()
        yield session


def test_a_session_stops_and_starts_again_and_playing_follows(fake):
    player = SimpleNamespace(paused=False)
    attendance, seen = Attendance(player), []
    names = ["VISIBLE", "SYNCHRONIZED", "STOPPING", "READY", "SYNCHRONIZED", "VISIBLE", "FOCUSED"]
    with focused(fake) as session:
        attendance.update(session.attended)
        for name in names:
            fake.enter(State[name])
            session.poll_events()
            attendance.update(session.attended)
            seen.append(
                (session.running, session.running and session.begin_frame().should_render, player.paused)
            )
    running, rendering, paused = zip(*seen, strict=True)
    assert running == (1, 1, 0, 1, 1, 1, 1)
    assert rendering == (1, 0, 0, 0, 0, 1, 1)
    assert paused == (1, 1, 1, 1, 1, 1, 0)


def test_a_video_that_the_user_paused_stays_paused_after_a_break():
    attendance = Attendance(player := SimpleNamespace(paused=False))
    assert player.paused
    attendance.update(True)
    player.paused = True
    attendance.update(False)
    attendance.update(True)
    assert player.paused


def test_leaving_ends_the_session_before_destroying_it(fake):
    with focused(fake) as session:
        session.leave()
        assert session.over
    ending = [call for call in fake.calls if call.endswith(("_session", "destroy_instance"))][-4:]
    assert ending == ["request_exit_session", "end_session", "destroy_session", "destroy_instance"]


def test_the_runtimes_recentring_counts_from_its_own_time_and_only_for_our_space(fake):
    with focused(fake) as session:
        for space, time in ((xr.ReferenceSpaceType.LOCAL, 30_000_000), (xr.ReferenceSpaceType.STAGE, 0)):
            fake.send(xr.EventDataReferenceSpaceChangePending(reference_space_type=space, change_time=time))
        session.poll_events()
        assert [session.take_recentring(session.begin_frame()) for _ in range(4)] == [0, 0, 1, 0]


def test_lost_tracking_and_a_discarded_frame_are_not_errors(fake):
    fake.failures["begin_frame"] = xr.FrameDiscarded()
    with focused(fake) as session:
        assert session.locate_eyes(frame := session.begin_frame()) is None
        fake.view_flags = xr.ViewStateFlags.ORIENTATION_VALID_BIT
        assert session.locate_eyes(frame)[1] == fake.view_flags.value


@pytest.mark.parametrize(
    "event", [xr.EventDataSessionStateChanged(state=State.LOSS_PENDING), xr.EventDataInstanceLossPending()]
)
def test_a_pending_loss_ends_with_advice(fake, event):
    with pytest.raises(NestviewError, match="lost the headset.*check the cable"), focused(fake) as session:
        fake.send(event)
        session.poll_events()
    assert fake.calls[-2:] == ["destroy_session", "destroy_instance"]


@pytest.mark.parametrize(
    ("call", "error", "advice"),
    [
        ("create_instance", xr.RuntimeFailureError, "does not answer: start"),
        ("create_instance", xr.ApiLayerNotPresentError, "XR_ENABLE_API_LAYERS"),
        ("get_system", xr.FormFactorUnavailableError, "Fake finds no headset: plug it in"),
        ("create_session", xr.GraphicsDeviceInvalidError, "another GPU"),
        ("wait_frame", xr.SessionLossPending, "lost the headset"),
        ("wait_frame", xr.OutOfMemoryError, r"\(XR_ERROR_OUT_OF_MEMORY\): restart it"),
    ],
)
def test_each_failure_names_the_way_out(fake, call, error, advice):
    fake.failures = {call: error(), "destroy_session": xr.HandleInvalidError()}
    with pytest.raises(NestviewError, match=advice), focused(fake) as session:
        session.begin_frame()


def test_a_runtime_without_opengl_is_named_as_the_cause(fake):
    fake.extensions = [b"XR_KHR_D3D11_enable"]
    with pytest.raises(NestviewError, match="does not take OpenGL"), connect():
        pass


def test_steamvr_on_linux_is_spared_the_call_that_hangs_it(fake):
    fake.name = b"SteamVR/OpenXR"
    with connect() as runtime:
        assert (runtime.eye_sizes[1], runtime.oldest_gl, runtime.takes_depth) == ((1648, 1776), (4, 3), False)
    assert ("destroy_instance" in fake.calls) == (sys.platform != "linux")


def test_with_no_runtime_the_command_says_so_in_one_line(clip, tmp_path):
    env = environment(tmp_path) | {"XR_RUNTIME_JSON": str(tmp_path / "absent.json")}
    done = subprocess.run(
        [sys.executable, ROOT / "main.py", clip, "--vr"], env=env, capture_output=True, text=True
    )
    [line] = (done.stdout + done.stderr).splitlines()
    assert done.returncode == 1 and line.startswith("nestview: found no OpenXR runtime: install")


def test_the_probe_gives_up_on_a_child_that_does_not_answer():
    finding = probe(timeout=0.001)
    assert not finding.ready and "did not answer" in finding.text


def test_the_watchdog_ends_a_stuck_process_after_its_last_act():
    script = """if True:
        import threading
        from viewer.xr.watchdog import Watchdog
        Watchdog(last_act=lambda: print("saved", flush=True)).allow(0.1)
        threading.Event().wait()"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout) == (1, "saved\n")
    assert done.stderr == "the OpenXR runtime has stopped answering: restart it, and play again\n"
