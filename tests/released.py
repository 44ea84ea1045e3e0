"""An earlier release, from git's history: what it wrote and the models that it shipped must keep working."""

import io
import os
import subprocess
import tarfile

import pytest

from tests.conftest import ROOT

RELEASE = "d912a88"


def unpack_release(folder, *paths, commit=RELEASE):
    try:
        done = subprocess.run(["git", "archive", commit, *paths], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        message = f"needs git, and a checkout whose history reaches {commit}"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder
