"""Where the files that ship with the player are, in a checkout and in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

SHADERS = _ROOT / "shaders"
ENGINES = _ROOT / "engines"
MODEL = ENGINES / "nestview.onnx"
CPU_MODEL = ENGINES / "nestview-int8.onnx"  # the same network
DEMO = _ROOT / "assets" / "demo.mp4"
