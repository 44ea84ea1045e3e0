import os
from pathlib import Path

import pytest

# Test processes run side by side, where these libraries' spinning threads would starve each other.
for _pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
    os.environ.setdefault(_pool, "1")

ROOT = Path(__file__).resolve().parent.parent
# The two rigs are far apart, since each may first install Debian packages.
_LONGEST_FIRST = ("windows", "training", "gpu", "inference", "desktop", "xr", "render")


def pytest_collection_modifyitems(items):
    """So that neither process is left with a long file at the end."""
    order = {folder: place for place, folder in enumerate(_LONGEST_FIRST)}
    items.sort(key=lambda item: order.get(item.path.parent.name, len(order)))


@pytest.fixture(scope="session")
def shared():
    """The folder of real footage, ground truth and the headset rig, which is not part of the project."""
    folder = Path(os.environ.get("NESTVIEW_SHARED", ROOT.parent / "shared"))
    if not (folder / "footage").is_dir():
        message = f"needs the test material in {folder} (or in NESTVIEW_SHARED)"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    return folder
