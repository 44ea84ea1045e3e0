"""`nestview doctor`: what this machine offers, and how to get what it lacks."""

import argparse
import os
import platform
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from viewer import resources
from viewer.cli import inference_options
from viewer.errors import NestviewError, printable
from viewer.inference import verdicts
from viewer.inference.availability import require_one_build, require_onnx_runtime, require_tensorrt
from viewer.inference.choice import GPU_BACKENDS, advised, require
from viewer.system import machine
from viewer.system.libraries import cannot_load

_PACKAGES = ("nestview", "av", "moderngl", "imgui-bundle", "pyopenxr", "numpy", "yt-dlp", *verdicts.LIBRARIES)
_SOFTWARE_RENDERERS = ("llvmpipe", "softpipe", "swiftshader", "software", "basic render")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--self-test",
        action="store_true",
        help="also run each back end on the demo, and compare its views with the CPU's",
    )
    inference_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """What is missing is no failure: only a self-test that fails is."""
    for topic, find in (
        ("System", _system),
        ("Packages", _packages),
        ("Window", _window),
        ("Offscreen", _offscreen),
        ("Decoding", _decoding),
        ("Sound", _sound),
        ("Headset", _headset),
        ("CUDA", _cuda),
        ("Back ends", _backends),
        ("Chosen", lambda: _chosen(args)),
    ):
        _report(topic, find)
    return int(args.self_test and not _report("Self-test", lambda: _self_test(args)))


def _report(topic: str, find: Callable[[], Iterator[str]]) -> bool:
    """Each line is out before the next check starts, in case a driver crashes the process."""

    def say(text: str) -> None:
        nonlocal topic
        home = str(Path.home())
        anonymous = text.replace(home + os.sep, "~" + os.sep) if len(home) > 1 else text
        print(f"{topic:11}{printable(anonymous)}", flush=True)
        topic = ""

    try:
        for line in find():
            say(line)
    except BrokenPipeError:
        raise
    except ImportError as error:
        say(str(cannot_load(error.name or "a library", error)))
        return False
    except Exception as error:  # a broken library is just what the report is for
        say(str(error) if isinstance(error, NestviewError) else f"the check failed: {error!r}")
        return False
    return True


def _system() -> Iterator[str]:
    yield f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _packages() -> Iterator[str]:
    found = [f"{name} {version}" for name, version in machine.versions(*_PACKAGES).items()]
    for start in range(0, len(found), 4):
        yield ", ".join(found[start : start + 4])
    require_one_build()


def _window() -> Iterator[str]:
    from viewer.ui import Window

    with Window() as window:
        yield from _describe_gl(window.ctx)


def _offscreen() -> Iterator[str]:
    from viewer.render import Offscreen

    with Offscreen() as offscreen:
        yield from _describe_gl(offscreen.ctx)


def _describe_gl(ctx: Any) -> Iterator[str]:
    info = ctx.info
    yield f"{info['GL_RENDERER']}, OpenGL {info['GL_VERSION']}, textures to {info['GL_MAX_TEXTURE_SIZE']}"
    if any(name in info["GL_RENDERER"].lower() for name in _SOFTWARE_RENDERERS):
        yield "this draws on the CPU, slowly; if you have a GPU, install its driver"


def _decoding() -> Iterator[str]:
    from viewer.media.reading.hardware import hardware_device

    device = hardware_device()
    yield f"in hardware, through {device}" if device else "on the CPU; no GPU's decoder opens"


def _sound() -> Iterator[str]:
    try:
        import sounddevice
    except OSError as error:
        raise cannot_load("PortAudio", error, debian="libportaudio2") from None
    try:
        yield sounddevice.query_devices(kind="output")["name"]
    except (sounddevice.PortAudioError, ValueError):
        yield "there is no output device, so videos play silently"


def _headset() -> Iterator[str]:
    from viewer.xr.probe import probe

    yield probe().text


def _cuda() -> Iterator[str]:
    try:
        require_tensorrt()
    except NestviewError as reason:
        raise NestviewError(f"no, {advised('tensorrt', reason)}") from None
    from viewer.inference.cuda.driver import driver_version, find_gpus

    for gpu in find_gpus():
        too_old = "" if gpu.can_infer else ", too old for TensorRT"
        yield f"{gpu}, SM{gpu.capability}, {gpu.memory / 2**30:.0f} GiB{too_old}"
    yield "a driver for CUDA {}.{}".format(*driver_version())


def _backends() -> Iterator[str]:
    require_onnx_runtime()
    for name in GPU_BACKENDS:
        try:
            require(name)
        except NestviewError as reason:
            yield f"{name}: no, {advised(name, reason)}"
        else:
            yield f"{name}: installed"
    yield "cpu: installed"


def _chosen(args: argparse.Namespace) -> Iterator[str]:
    """Holds the trials again, as something may have been mended."""
    if (args.backend, args.inference_device) == ("auto", "auto"):
        verdicts.forget()
    with closing(inference_options.open_from(args)) as backend:
        yield backend.description
    for name in GPU_BACKENDS:
        if verdict := verdicts.recall(name, args.model or resources.MODEL):
            yield f"{name} {'passed' if verdict.passed else 'failed'} its trial: {verdict}"


def _self_test(args: argparse.Namespace) -> Iterator[str]:
    from viewer.cli.self_test import self_test

    return self_test(args.model, args.backend, args.inference_device)
