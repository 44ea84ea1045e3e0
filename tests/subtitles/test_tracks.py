"""A video's own subtitles and those beside it: listing, reading, and following the player."""

import json
import random
import threading
from contextlib import closing

import pytest

from tests.media.files import PLAIN
from tests.media.server import Server
from tests.playback.rig import Rig, wait_until
from tests.subtitles.material import ROOMY, write_srt, write_tracks
from viewer.cli import main
from viewer.errors import NestviewError
from viewer.media import open_source
from viewer.media.subtitles import embedded

CUES = [(0.5, 2, "Один, two"), (38, 46.25, "Long"), (47, 48, "三"), (115, 118, "Last")]


def words_at(time):
    return next((text for start, end, text in CUES if start <= time < end), "")


def assert_reads_from_anywhere(location):
    with open_source(location, PLAIN) as source:
        script = source.subtitles.open(source.subtitles.find(1))
        times = [46, 0.5, 2, 46.25, 47.5, 117, 119, 1, *random.Random(0).sample(range(120), 8), *range(120)]
        with closing(script):
            for time in times:
                start, end, text = script.at(time)
                assert text == words_at(time) and start <= time < end
                assert all(words_at(each / 4) == text for each in range(480) if start <= each / 4 < end)


@pytest.mark.parametrize(
    ("name", "codec", "start"),
    [("a.mkv", "srt", 7), ("a.mkv", "ass", 0), ("a.mkv", "webvtt", 0), ("a.mp4", "mov_text", 0)],
)
def test_embedded_words_keep_time_through_seeks(tmp_path, monkeypatch, name, codec, start):
    monkeypatch.setattr(embedded, "_CHEAP", 0)  # as in a file too large to read through
    assert_reads_from_anywhere(write_tracks(tmp_path / name, 120, start, [(codec, {}, CUES)]))


@pytest.mark.parametrize("has_ranges", [True, False])
def test_embedded_words_are_read_from_a_server(tmp_path, has_ranges):
    write_tracks(tmp_path / "a.mkv", 120, subtitles=[("srt", {}, CUES)])
    with Server(tmp_path) as server:
        server.has_ranges = has_ranges
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            assert_reads_from_anywhere(server.url("a.mkv"))
        finally:
            server.shutdown()


def two_languages(path, default=False):
    english = ("srt", {"language": "eng"}, [(0, 2, f"{path.stem} hello")])
    french = (
        "ass",
        {"language": "fra", "title": "Québec", "default": default},
        [(0, 2, f"{path.stem} salut")],
    )
    return write_tracks(path, subtitles=[english, french])


def test_info_lists_the_tracks_and_then_the_files(tmp_path, capsys):
    video = two_languages(tmp_path / "talk.mkv", default=True)
    flags = [str(video), "--layout", "mono", "--degrees", "360"]

    def listed():
        assert main(["info", "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)["subtitles"]

    assert [(each["number"], each["language"], each["title"], each["chosen"]) for each in listed()] == [
        (1, "eng", None, False),
        (2, "fra", "Québec", True),
    ]
    beside = write_srt(tmp_path / "talk.srt", (0, 2, "Some words"))
    (tmp_path / "talk.de.srt").write_text("no cues")
    _, _, good, bad = listed()
    assert (good["file"], good["chosen"], good["fault"]) == (str(beside), True, None)
    assert "holds no subtitles" in bad["fault"]
    assert main(["info", *flags]) == 0 and "3: talk.srt (shown)" in capsys.readouterr().out


def test_a_track_of_pictures_or_a_missing_one_is_refused(tmp_path):
    path = write_tracks(tmp_path / "a.mkv", subtitles=[("dvbsub", {"default": True}, [])])
    with open_source(path, PLAIN) as source:
        assert source.subtitles.find("auto") is None
        for number, cause in ((1, "not plain text"), (2, "no subtitle track 2")):
            with pytest.raises(NestviewError, match=cause):
                source.subtitles.find(number)


def expect(player, text):
    def is_shown():
        player.poll()
        lettering = player.subtitles.at(player.position, ROOMY)
        prompter = player.subtitles._prompter
        settled = not player.waiting and prompter and (prompter.finished or prompter.ready)
        return settled and (lettering.text if lettering else "") == text

    wait_until(is_shown)


def test_a_video_plays_with_the_subtitles_beside_it(tmp_path):
    write_srt(tmp_path / "talk.srt", (0, 1, "Some words"), (2, 3, "More"))
    with Rig(overrides=PLAIN) as rig:
        player = rig.open(write_tracks(tmp_path / "talk.mp4", 4))
        expect(player, "Some words")
        assert player.subtitles.at(0.1, ROOMY) is player.subtitles.at(0.9, ROOMY)
        rig.run(1.5)
        expect(player, "")
        player.subtitles.delay = -1
        expect(player, "More")
        player.override(degrees=180)
        expect(player, "More")
        player.open([write_srt(tmp_path / "dropped.srt", (0, 9, "Dropped"))])
        expect(player, "Dropped")
        assert [each.label for each in player.subtitles.tracks] == ["1: talk.srt", "2: dropped.srt"]


def test_the_choice_of_a_language_or_of_none_goes_on_to_the_next_file(tmp_path):
    with Rig(overrides=PLAIN) as rig:
        player = rig.open(*(two_languages(tmp_path / f"{name}.mkv", name == "c") for name in "abc"))
        expect(player, "")
        player.subtitles.pick(player.subtitles.tracks[1])
        expect(player, "a salut")
        player.skip(1)
        expect(player, "b salut")
        player.subtitles.pick(None)
        player.skip(1)
        expect(player, "")
        assert player.info.name == "c.mkv" and player.subtitles.track is None


def test_a_file_opened_with_a_video_is_for_that_video_alone(tmp_path, caplog):
    words = write_srt(tmp_path / "other.srt", (0, 2, "Given"))
    (tmp_path / "b.srt").write_text("no cues")
    with Rig(overrides=PLAIN) as rig:
        with pytest.raises(NestviewError, match="name the video too"):
            rig.open(words)
        player = rig.open(words, write_tracks(tmp_path / "a.mkv"), write_tracks(tmp_path / "b.mkv"))
        expect(player, "Given")
        player.skip(1)
        expect(player, "")
        assert "b.srt holds no subtitles" in caplog.text and player.info.name == "b.mkv"
