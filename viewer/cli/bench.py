"""`nestview bench`: times decoding, inference and drawing on this machine."""

import argparse
import json

from viewer.bench import report
from viewer.bench.run import Subject
from viewer.bench.run import run as measure
from viewer.cli import inference_options, source_options
from viewer.errors import NestviewError
from viewer.resources import DEMO


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", nargs="?", default=str(DEMO), help="a stereo video (default: the demo)")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--resize", type=int, metavar="PIXELS", help="measure a square copy of the video, such as 4096"
    )
    parser.add_argument(
        "--soak", type=float, default=10, metavar="SECONDS", help="how long to watch memory (default: 10)"
    )
    parser.add_argument("--scaling", action="store_true", help="also time copies from 2K to 8K")
    parser.add_argument("--vr", action="store_true", help="time the headset's loop in place of the window's")
    source_options.add_arguments(parser)
    inference_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.resize is not None and (args.resize % 4 or not 64 <= args.resize <= 8192):
        raise NestviewError(f"cannot resize to {args.resize}; give a multiple of 4 from 64 to 8192")
    if not 0 < args.soak < 1e6:
        raise NestviewError(f"cannot soak for {args.soak:g} s; give a positive number, such as 600")
    overrides = source_options.overrides_from(args)
    subject = Subject(args.video, overrides, args.model, args.backend, args.inference_device)
    result = measure(subject, args.soak, args.resize, args.scaling, args.vr)
    print(json.dumps(result, indent=2) if args.json else report.table(result))
    return 0
