"""MSI files: a NumPy .npz archive with an MSI and the frame that colours it. docs/api.md lists the arrays."""

import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import astuple, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.errors import NestviewError
from viewer.files import atomic_write
from viewer.msi.colour import ColourSpace
from viewer.msi.frame import Calibration, Eye, Picture, StereoFrame
from viewer.msi.image import MSI
from viewer.msi.panorama import Coverage

VERSION = 1
_LARGEST = 4 * 2**30  # bytes, unpacked: more than a 16K frame with the largest MSI
_PLANES = ("y", "cb", "cr")
_DAMAGE = (ValueError, TypeError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error)


def save_msi(path: str | PathLike[str], frame: StereoFrame, msi: MSI, *, overwrite: bool = False) -> None:
    """Saves an MSI with its frame, so that the file alone is enough to render from."""
    arrays: dict[str, Any] = {field.name: getattr(msi, field.name) for field in fields(MSI)}
    for name, eye in [("left", frame.left), ("right", frame.right)][: 1 + frame.is_stereo]:
        arrays |= {f"{name}_{plane}": eye.plane(index) for index, plane in enumerate(_PLANES)}
        arrays |= {f"{name}_{key}": value for key, value in vars(eye.picture.colour).items()}
    with atomic_write(Path(path), overwrite=overwrite) as temporary, temporary.open("wb") as file:
        np.savez_compressed(
            file,
            version=VERSION,
            time=frame.time,
            coverage=astuple(frame.coverage),
            orientation=frame.orientation,
            offset=frame.calibration.offset,
            gains=frame.calibration.gains,
            eye_separation=frame.eye_separation,
            **arrays,
        )


def load_msi(path: str | PathLike[str]) -> tuple[StereoFrame, MSI]:
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file) as archive:
            if archive.zip is None or sum(entry.file_size for entry in archive.zip.infolist()) > _LARGEST:
                raise ValueError("it is too large")
            if int(_array(archive, "version", "iu", ())) > VERSION:
                raise NestviewError(f"{path} is a later version of the MSI format; update nestview")
            return _frame(archive), _msi(archive)
    except OSError as error:
        raise NestviewError(f"cannot read {path}: {error.strerror or error}; check its name") from None
    except _DAMAGE as error:
        raise NestviewError(f"{path} is not a whole MSI file ({error}); make one with save_msi") from None


def _array(archive: Mapping[str, Any], name: str, kinds: str, shape: tuple[int | None, ...]) -> NDArray:
    """`kinds` are the dtype kinds allowed, and None in `shape` stands for any length."""
    array = archive.get(name)
    if not isinstance(array, np.ndarray):
        raise ValueError(f"it has no {name}")
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    if not fits or not array.size or array.dtype.kind not in kinds:
        raise ValueError(f"its {name} has the wrong shape or type")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(f"its {name} is not finite")
    return array


def _msi(archive: Mapping[str, Any]) -> MSI:
    opacity = _array(archive, "opacity", "u", (None, None, None))
    size = opacity.shape[1:]
    blend, fill = (_array(archive, name, "u", (None, *size)) for name in ("blend", "fill"))
    background, guide = (
        _array(archive, "background", "u", (None, None, 3)),
        _array(archive, "guide", "u", size),
    )
    parts = opacity, blend, fill, background, guide
    if {len(blend), len(fill)} - {1, len(opacity)} or any(part.itemsize != 1 for part in parts):
        raise ValueError("its layers do not agree")
    return MSI(*parts)


def _eye(archive: Mapping[str, Any], name: str) -> Eye:
    kinds = {"matrix": "U", "full_range": "b", "bits": "iu", "transfer": "U", "wide_gamut": "b"}
    colour = ColourSpace(**{key: _array(archive, f"{name}_{key}", kinds[key], ()).item() for key in kinds})
    y, cb, cr = (_array(archive, f"{name}_{plane}", "u", (None, None)) for plane in _PLANES)
    if (
        colour.matrix not in ("bt601", "bt709", "bt2020")
        or colour.transfer not in ("sdr", "pq", "hlg")
        or not 8 <= colour.bits <= 16
        or any(plane.dtype != (np.uint8 if colour.bits == 8 else np.uint16) for plane in (y, cb, cr))
    ):
        raise ValueError(f"its {name} eye has an unknown colour space")
    return Eye(Picture((y, cb, cr), colour))


def _frame(archive: Mapping[str, Any]) -> StereoFrame:
    def numbers(name: str, *shape: int | None) -> NDArray:
        return _array(archive, name, "fiu", shape)

    left = _eye(archive, "left")
    coverage, separation = Coverage(*numbers("coverage", 4).tolist()), float(numbers("eye_separation"))
    if min(coverage.east - coverage.west, coverage.north - coverage.south, separation) <= 0:
        raise ValueError("its camera is impossible")
    offset, gains = numbers("offset", None, None, 2).astype(np.float32), numbers("gains", 2).tolist()
    return StereoFrame(
        left,
        _eye(archive, "right") if "right_y" in archive else left,
        time=float(numbers("time")),
        coverage=coverage,
        orientation=numbers("orientation", 3, 3),
        calibration=Calibration(offset, (gains[0], gains[1])),
        eye_separation=separation,
    )
