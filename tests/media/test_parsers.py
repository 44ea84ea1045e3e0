"""The box, JPEG and XML parsers, on hostile and on randomly damaged input."""

import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest

from tests.media import files
from tests.media.damage import mutations
from viewer.errors import NestviewError
from viewer.media.metadata.mp4 import V1_UUID, declared_by_mp4
from viewer.media.metadata.photos import check_photo, xmp_packets
from viewer.media.metadata.xmp import declared_by_photo, declared_by_v1, read_properties
from viewer.media.reading.location import Location

CROP = {"FullPanoWidthPixels": 400, "FullPanoHeightPixels": 200, "CroppedAreaImageWidthPixels": 200}
CROP |= {"CroppedAreaImageHeightPixels": 100, "CroppedAreaLeftPixels": 100, "CroppedAreaTopPixels": 50}


def assert_usable(declared):
    if projection := declared.projection:
        coverage = projection.coverage
        assert 0 < coverage.east - coverage.west <= 2 * np.pi + 1e-9
        assert -np.pi / 2 <= coverage.south < coverage.north <= np.pi / 2
        assert np.allclose(projection.pose @ projection.pose.T, np.eye(3))
        assert np.isfinite(projection.heading)
    assert len(declared.ambisonic_channels or ()) in (0, 4, 6)


def parse_mp4(data):
    return declared_by_mp4(lambda offset, size: data[offset : offset + size], 1, 2, (64, 32))


def test_fuzzed_boxes(tmp_path):
    path = files.write_video(tmp_path / "a.mp4", files.numbered(2), sound=np.zeros((2, 2048)))
    files.add_to_sample_entry(path, files.ambisonic_box([0, 1, 2, 3]), b"mp4a", track=1)
    files.add_to_sample_entry(path, files.v2_boxes(1, pose=(1, 2, 3), bounds=(0.1, 0.1, 0.2, 0.2)))
    files.add_box(path, files.box(b"uuid", V1_UUID, files.v1_xml(**CROP).encode()))
    data = path.read_bytes()
    movie = data[data.rindex(b"moov") - 4 :]
    assert parse_mp4(movie).ambisonic_channels == (0, 1, 2, 3)
    for damaged in mutations(movie, 3000, seed=1):
        assert_usable(parse_mp4(damaged))


def test_fuzzed_v1():
    for damaged in mutations(files.v1_xml(InitialViewHeadingDegrees=1000, **CROP).encode(), 3000, seed=2):
        assert_usable(declared_by_v1(damaged))


def test_fuzzed_photo(tmp_path):
    path = files.write_photo(tmp_path / "a.jpg", files.numbered(1)[0].copy())
    packet = files.xmp(
        GPano_PosePitchDegrees=1000, **{f"GPano_{name}": value for name, value in CROP.items()}
    )
    data = files.add_xmp(path, packet, files.xmp(GImage_Data="QUJD" * 20)).read_bytes()
    assert declared_by_photo(xmp_packets(data)).right_picture == b"ABC" * 20
    for damaged in mutations(data, 3000, seed=3):
        with suppress(NestviewError):
            check_photo(Location("file", "a", "a"), damaged, is_all=True)
        assert_usable(declared_by_photo(xmp_packets(damaged)))


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "other.xml"'])
def test_entities_are_never_expanded(entity):
    assert read_properties(b"<GPano:A>text</GPano:A>") == {"GPano:A": "text"}
    assert read_properties(f"<!DOCTYPE a [<!ENTITY e {entity}>]><GPano:A>&e;</GPano:A>".encode()) == {}


def test_nesting_and_count_are_bounded():
    late = b"<GPano:A>1</GPano:A>"
    assert read_properties(b"<a>" * 100_000 + late) == {}
    assert read_properties(b"<a>" + b"<b/>" * 100_000 + late) == {}
    nested = b"".join(struct.pack(">I4s", 8 * depth, b"trak") for depth in range(50_000, 0, -1))
    assert parse_mp4(files.box(b"moov", nested)).projection is None


def test_no_number_in_a_photo_decides_an_allocation():
    content = b"http://ns.adobe.com/xmp/extension/\0" + b"0" * 32 + b"\xff" * 8 + b"<a/>"
    tracemalloc.start()
    xmp_packets(b"\xff\xd8\xff\xe1" + struct.pack(">H", len(content) + 2) + content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20
