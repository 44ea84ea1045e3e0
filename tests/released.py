"""The first release, from git's history: what it wrote and the models that it shipped must keep working."""

import io
import subprocess
import tarfile

import pytest

from tests.conftest import ROOT

RELEASE = "d912a88"


def unpack_release(folder, *paths):
    try:
        done = subprocess.run(["git", "archive", RELEASE, *paths], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and a checkout whose history reaches {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder
