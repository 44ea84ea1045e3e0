"""Runs the real command line inside the rig, and answers questions between two of its frames.

Each line on standard input is a Python expression, whose value goes to standard output as JSON.
"""

import ctypes
import json
import os
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import xr
from OpenGL import GL
from PIL import ImageGrab

from tests.xr.clip import true_msi
from tests.xr.fake_runtime import fill
from tests.xr.remote import Remote
from tests.xr.watcher import Watcher
from viewer.cli import inference_options, main
from viewer.msi.geometry import rotation_of
from viewer.msi.view import Pose
from viewer.playback.quality import Governor
from viewer.ui import App, ViewSettings
from viewer.xr.direct import loader
from viewer.xr.eyes import Eyes
from viewer.xr.floating_panel import FloatingPanel
from viewer.xr.headset import Headset


class Puppet:
    def __init__(self):
        self.remote = Remote()
        self.watcher = Watcher()
        self.plan = []  # what to do after each of the next frames, or None
        self.layers = []  # the kinds in the last frame
        self.events = []  # for the player to get before the runtime's own
        self.hold_inference = False  # an inference then takes a second, and goes on until this is cleared
        self.inferring_since = None
        self.true_depth = False  # in place of the model's, so that exact figures do not rest on its quality
        self.hidden = False  # whether the runtime says not to render
        self.refuses_depth = False  # whether the runtime fails a frame that comes with it
        self.drawing_delay = 0  # seconds
        self.steps = []  # of the last frame, in order
        self.depth_path = None  # where to save the left eye's next depth image, in metres

    def set(self, **values):
        vars(self).update(values)

    def reset(self, headset):
        self.set(true_depth=True, hold_inference=False, hidden=False, drawing_delay=0)
        self.remote.set_lenses(None)
        self.remote.place_head(Pose())
        vars(headset.app.settings).update(vars(ViewSettings()))
        headset.floating.close()
        headset.app.recentre()

    def tap(self, hand, name, *values):
        """Down for exactly two frames and up for at least two, however slow the machine."""
        self.remote.set_control(hand, name, *values)
        self.plan = [None, lambda: self.remote.set_control(hand, name, *[0] * len(values)), None]

    def pose(self, position, degrees):
        return Pose(np.array(position, float), rotation_of(*np.radians(degrees)))

    def screenshot(self, path):
        np.save(path, ImageGrab.grab((0, 0, 1280, 540), xdisplay=os.environ["DISPLAY"]).convert("RGB"))

    def run(self, *command):
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def monado_ctl(self, *arguments):
        return self.run(Path(os.environ["XR_RUNTIME_JSON"]).parents[3] / "bin/monado-ctl", *arguments)

    def signal_service(self, number):
        os.kill(int(os.environ["MONADO_SERVICE_PID"]), number)

    def sense_presence(self, present):
        """The rig has no sensor, so this sends the event that XR_EXT_user_presence defines."""
        self.events.append(xr.EventDataUserPresenceChangedEXT(is_user_present=present))


def wrap(owner, name):
    """Puts the decorated function in place of `owner.name`, which becomes its first argument."""
    original = getattr(owner, name)
    return lambda wrapper: setattr(owner, name, lambda *args: wrapper(original, *args))


def watch(puppet):
    @wrap(loader, "xrEndFrame")
    def _(end_frame, session, info):
        if puppet.refuses_depth and info.layer_count:
            projection = ctypes.cast(info.layers[0], ctypes.POINTER(xr.CompositionLayerProjection))
            if projection.contents.views[0].next:
                return xr.Result.ERROR_LAYER_INVALID
        result = end_frame(session, info)
        puppet.layers = [layer.contents.type.name.removeprefix("COMPOSITION_LAYER_") for layer in info.layers]
        return result

    @wrap(loader, "xrWaitFrame")
    def _(wait_frame, session, info, state):
        result = wait_frame(session, info, state)
        state.should_render &= not puppet.hidden
        return result

    @wrap(loader, "xrPollEvent")
    def _(poll_event, instance, buffer):
        if not puppet.events:
            return poll_event(instance, buffer)
        fill(buffer, puppet.events.pop(0))
        return xr.Result.SUCCESS

    @wrap(Eyes, "draw")
    def _(draw, eyes, targets, *rest):
        time.sleep(puppet.drawing_delay)
        draw(eyes, targets, *rest)
        if puppet.depth_path:
            np.save(puppet.depth_path, submitted_depth(eyes.layer.views[0], targets[0].depth))
            puppet.depth_path = None

    steps = []
    for owner, name in (
        (App, "update"),
        (FloatingPanel, "layers"),
        (loader, "xrWaitSwapchainImage"),
        (loader, "xrLocateViews"),
        (Eyes, "draw"),
    ):
        wrap(owner, name)(lambda call, *args, name=name: steps.append(name) or call(*args))

    @wrap(Headset, "_submit")
    def _(submit, *args):
        puppet.steps, steps[:] = steps[:], []
        submit(*args)

    @wrap(inference_options, "open_from")
    def _(open_from, args):
        backend = open_from(args)

        @wrap(backend, "infer")
        def _(infer, frame):
            if puppet.hold_inference:
                puppet.inferring_since = time.monotonic()
                time.sleep(1)
                while puppet.hold_inference:
                    time.sleep(0.01)
                puppet.inferring_since = None
            return true_msi() if puppet.true_depth else infer(frame)

        return backend

    if os.environ.get("PUPPET_PLAIN_RUNTIME"):  # no sRGB, no depth, and only the simple controller

        @wrap(xr, "enumerate_swapchain_formats")
        def _(formats, session):
            return set(formats(session)) & {GL.GL_RGBA16F, GL.GL_RGBA8}

        @wrap(xr, "suggest_interaction_profile_bindings")
        def _(suggest, instance, bindings):
            if "simple" in xr.path_to_string(instance, bindings.interaction_profile):
                suggest(instance, bindings)


def submitted_depth(view, texture):
    """Metres (height, width), top row first, read as XR_KHR_composition_layer_depth tells a runtime to."""
    info = xr.CompositionLayerDepthInfoKHR.from_address(view.next)
    GL.glBindTexture(GL.GL_TEXTURE_2D, texture)
    size = [
        GL.glGetTexLevelParameteriv(GL.GL_TEXTURE_2D, 0, n)
        for n in (GL.GL_TEXTURE_HEIGHT, GL.GL_TEXTURE_WIDTH)
    ]
    depth, used = np.empty(size, np.float32), info.sub_image.image_rect.extent
    GL.glGetTexImage(GL.GL_TEXTURE_2D, 0, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT, depth)
    share = (depth[: used.height, : used.width] - info.min_depth) / (info.max_depth - info.min_depth)
    return 1 / ((1 - share[::-1]) / info.near_z + share[::-1] / info.far_z)


def answer_questions(puppet):
    answers, questions = os.fdopen(os.dup(1), "w"), queue.SimpleQueue()
    os.dup2(2, 1)  # the validation layer writes to standard output

    @wrap(Headset, "serve_runtime")
    def _(serve, headset):
        serve(headset)
        puppet.watcher.look(headset)
        if puppet.plan:
            if step := puppet.plan.pop(0):
                step()
        elif not questions.empty():
            app = headset.app
            names = {"puppet": puppet, "remote": puppet.remote, "headset": headset, "time": time}
            names |= {"app": app, "player": app.player, "panel": headset.floating.panel, "Governor": Governor}
            print(
                json.dumps(eval(questions.get(), names), default=np.ndarray.tolist), file=answers, flush=True
            )

    def listen():
        with open(0, buffering=1, closefd=False) as lines:
            for line in lines:
                questions.put(line)
        os._exit(1)  # the tests were killed

    threading.Thread(target=listen, daemon=True).start()


if __name__ == "__main__":
    puppet = Puppet()
    watch(puppet)
    answer_questions(puppet)
    sys.exit(main())
