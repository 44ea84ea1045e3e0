"""The command line. Each command is a module with `add_arguments(parser)` and `run(args) -> int`.

Only the chosen command's module is imported, so that none pays for another's libraries.
"""

import argparse
import importlib
import logging
import os
import sys
from collections.abc import Sequence

from viewer.cli.parser import Parser
from viewer.errors import NestviewError, printable
from viewer.system.imports import importing
from viewer.system.libraries import cannot_load
from viewer.system.output import accept_any_text, reader_has_left
from viewer.system.timer import fine_timer

_COMMANDS = {
    "render": "write views to pictures or a video, with no display",
    "info": "say how a file is laid out, and how that was decided",
    "bench": "time decoding, inference and drawing on this machine",
    "doctor": "report what this machine offers, and how to get what it lacks",
}


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(f"nestview: {record.getMessage()}")


def _log_to_terminal() -> None:
    logger = logging.getLogger("viewer")
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine())
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)


def _parser_for(command: str) -> argparse.ArgumentParser:
    if command in _COMMANDS:
        return Parser(prog=f"nestview {command}", description=_COMMANDS[command], allow_abbrev=False)
    others = "\n".join(f"  nestview {name:8}{job}" for name, job in _COMMANDS.items())
    return Parser(
        prog="nestview",
        description="Play stereo 360° video in which you can move your head.",
        epilog=f"other commands:\n{others}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    command = words.pop(0) if words and words[0] in _COMMANDS else "play"
    accept_any_text()
    _log_to_terminal()
    # Read when NumPy and OpenCV load. Their jobs are small, and their threads spin on cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
    try:
        with importing():
            module = importlib.import_module(f"viewer.cli.{command}")
        parser = _parser_for(command)
        module.add_arguments(parser)
        with fine_timer():
            status = int(module.run(parser.parse_args(words)))
        print(end="", flush=True)  # here, where a closed pipe is expected
        return status
    except (NestviewError, ImportError) as error:
        fault = cannot_load(error.name or "a library", error) if isinstance(error, ImportError) else error
        print(printable(f"nestview: {fault}"), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not reader_has_left(error):
            raise
        # Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
