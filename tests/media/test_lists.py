"""Local M3U lists."""

import json
import os
import random

import pytest

from tests.media.files import PLAIN, numbered, write_video
from viewer.cli import main
from viewer.errors import NestviewError
from viewer.media import open_source
from viewer.media.lists import read_list
from viewer.playback.playlist import expand


def listed(folder, content, name="list.m3u"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [os.path.relpath(each, folder).replace(os.sep, "/") for each in expand([folder / name])]


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(b"x")


def test_a_list_that_names_a_clip_twice_is_a_playlist_of_two(tmp_path):
    touch(tmp_path, "clip.mp4")
    assert listed(tmp_path, "#EXTM3U\nclip.mp4\n#EXTINF:3,Again\nclip.mp4\n") == ["clip.mp4"] * 2


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \t\n\n"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [(each, "京都 é.mp4") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")]
    + [("cp1252", "café.mp4"), ("cp1251", "Москва.mp4"), ("cp932", "京都ソ.mp4"), ("mac_roman", "café.mp4")],
)
def test_encodings_and_line_endings(tmp_path, encoding, name, ending):
    touch(tmp_path, name, "b.mp4")
    assert listed(tmp_path, ending.join([name, "# a note", "b.mp4"]).encode(encoding)) == [name, "b.mp4"]


def test_the_ways_in_which_programs_write_a_path(tmp_path):
    touch(tmp_path, "sub/é 1.mp4", "100%25.mp4")
    whole = tmp_path / "sub" / "é 1.mp4"
    lines = ["sub\\é 1.mp4", "sub/%C3%A9%201.mp4", "./sub/e\u0301 1.mp4", f'"{whole}"', whole.as_uri()]
    assert listed(tmp_path, "\n".join([*lines, "100%25.mp4"])) == ["sub/é 1.mp4"] * 5 + ["100%25.mp4"]


def test_folders_and_lists_within_a_list_and_no_circle(tmp_path):
    touch(tmp_path, "sub/a.mp4", "b.mp4")
    (tmp_path / "sub" / "inner.m3u8").write_text("a.mp4\n../list.m3u\n")
    assert listed(tmp_path, "sub/inner.m3u8\nlist.m3u\nb.mp4\nsub") == ["sub/a.mp4", "b.mp4", "sub/a.mp4"]


def test_a_list_reaches_neither_the_network_nor_standard_input(tmp_path, server, warnings):
    touch(tmp_path, "a.mp4")
    remote = [
        server.url("a.mp4"),
        f'"{server.url("a.mp4")}"',
        "\\\\127.0.0.1\\s\\a.mp4",
        "file://127.0.0.1/a",
    ]
    (tmp_path / "list.m3u").write_text("\n".join([*remote, "a.mp4", "-"]))
    assert expand([tmp_path / "list.m3u"]) == [str(tmp_path / "a.mp4"), str(tmp_path / "-")]
    assert len(warnings()) == 1 and "leaving out 4 that are not local files" in warnings()[0]
    with pytest.raises(NestviewError, match="names no playable local file; to play from the network"):
        listed(tmp_path, remote[0])
    assert not server.requests


def test_a_remote_list_does_not_reach_the_disk(tmp_path, server):
    clip = write_video(tmp_path / "a.mp4", numbered(3))
    (tmp_path / "list.m3u").write_text(f"#EXTM3U\n{clip.as_uri()}\n{clip}\n")
    with pytest.raises(NestviewError):
        open_source(expand([server.url("list.m3u")])[0], PLAIN)


def test_info_takes_the_first_that_exists_and_says_so(tmp_path, capsys, caplog, monkeypatch):
    monkeypatch.setattr("viewer.cli._log_to_terminal", lambda: None)
    caplog.set_level("INFO", "viewer")
    write_video(tmp_path / "a.mp4", numbered(3))
    (tmp_path / "list.m3u").write_text("gone.mp4\na.mp4\n")
    assert main(["info", "--json", str(tmp_path / "list.m3u")]) == 0
    assert json.loads(capsys.readouterr().out)["name"] == "a.mp4"
    assert "list.m3u is a list of 2; taking a.mp4 alone" in caplog.messages


def test_any_bytes_give_local_names_or_one_line(tmp_path):
    generator = random.Random(0)
    parts = [
        b"file:",
        b"/",
        b"\\",
        b"%00",
        b"%2F",
        b"\xff",
        b"\0",
        b"\n",
        b'"',
        b"#",
        b"a",
        b"\xfe",
        b"x" * 300,
    ]
    for _ in range(150):
        (tmp_path / "a.m3u").write_bytes(b"".join(generator.choices(parts, k=generator.randrange(8))))
        try:
            assert all(map(os.path.isabs, read_list(tmp_path / "a.m3u")))
        except NestviewError as error:
            assert str(error).startswith("a.m3u ")
