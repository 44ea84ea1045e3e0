"""Subtitle files, as people write and save them."""

import codecs
import random
import unicodedata
from contextlib import suppress
from math import inf

import pytest

from tests.subtitles.material import srt
from viewer.errors import NestviewError
from viewer.media.subtitles.beside import files_beside
from viewer.media.subtitles.files import read_file

WORDS = {
    "cp1252": "Où est passé le garçon ? Il était déjà à la fenêtre, près de l’église.",
    "cp1250": "Příliš žluťoučký kůň, řekl a šel domů. Děkuji, že jste přišli včas.",
    "iso8859-2": "Dziękuję, że przyszedłeś. Może pójdziemy już do domu? Świeci słońce.",
    "cp1251": "Привет! Как твои дела? Мы давно не виделись, пойдём домой.",
    "koi8-r": "Привет! Как твои дела? Мы давно не виделись, пойдём домой.",
    "cp1253": "Καλημέρα, τι κάνεις; Έχουμε καιρό να τα πούμε, πάμε στο σπίτι.",
    "cp1254": "Günaydın, nasılsın? Uzun zamandır görüşmedik, şimdi eve doğru gidelim.",
    "cp1255": "שלום, מה שלומך? לא התראינו הרבה זמן, בוא נלך הביתה.",
    "cp1256": "مرحبا، كيف حالك؟ لم نلتق منذ وقت طويل، هيا نذهب إلى البيت.",
    "cp874": "สวัสดีครับ สบายดีไหม เราไม่ได้เจอกันนานแล้ว กลับบ้านกันเถอะ",
    "cp932": "こんにちは、元気ですか。久しぶりですね、家に帰りましょう。",
    "euc_jp": "こんにちは、元気ですか。久しぶりですね、家に帰りましょう。",
    "gbk": "你好，最近怎么样？我们好久没见了，一起回家吧。",
    "big5": "你好，最近怎麼樣？我們好久沒見了，一起回家吧。",
    "cp949": "안녕하세요, 잘 지냈어요? 오랜만이에요, 같이 집에 갑시다.",
}
TWO = srt((1, 2.5, "Déjà vu\n你好"), (3, 4, "42"))
ASS = r"""[Script Info]
[V4+ Styles]
Format: Name, Fontname
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Comment: 0,0:00:01.00,0:00:02.50,Default,,0,0,0,,Unseen
Dialogue: 0,0:00:03.00,0:00:04.00,Default,,0,0,0,,{\p1}m 0 0 l 9 9{\p0}42
Dialogue: 0,0:00:01.00,0:00:02.50,Default,,0,0,0,,{\pos(1,2)\blur9}Déjà vu\N你好
Dialogue: 1,0:00:01.00,0:00:02.50,Default,,0,0,0,,{a note}Déjà {\i1}vu\N你好
"""
WEBVTT = """WEBVTT - a title

STYLE
::cue { background: url(a.png) }

first
00:01.000 --> 00:02.500 line:0 align:left
<v.loud Ann>D&eacute;jà <00:01.500><c.red>vu</c>
<ruby>你好<rt>nǐ hǎo</rt></ruby>

NOTE unseen

00:00:02.500 --> 00:00:03.000

second
00:00:03.000 --> 00:00:04.000
42
"""
FORMS = {
    "plain": TWO.encode(),
    "marked": TWO.encode("utf-8-sig"),
    "utf-16": TWO.encode("utf-16"),
    "utf-16 unmarked": TWO.encode("utf-16-be"),
    "utf-32": TWO.encode("utf-32"),
    "windows": TWO.replace("\n", "\r\n").encode() + b"\x1a",
    "converted twice": TWO.replace("\n", "\r\r\n").encode(),
    "old mac": TWO.replace("\n", "\r").encode(),
    "double spaced": TWO.replace("\n", "\n\n").encode(),
    "no blank lines": TWO.replace("\n\n", "\n").strip().encode(),
    "no numbers": TWO[2:].replace("\n2\n", "\n").encode(),
    "loose times": TWO.replace("00:00:0", "0:0:").replace(",500", ".5").replace(" --> ", "->").encode(),
    "decomposed": unicodedata.normalize("NFD", TWO).encode(),
    "two files, reversed": b"".join(
        codecs.BOM_UTF8 + srt(cue).encode() for cue in ((3, 4, "42"), (1, 2.5, "Déjà vu\n你好"))
    ),
    "tags": TWO.replace("Déjà", r'{\an8}<font color="red"><B>Déjà</B></font>').encode(),
    "ass": ASS.encode(),
    "webvtt": WEBVTT.encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(data, language=""):
        (path := tmp_path / "words.srt").write_bytes(data)
        return read_file(path, language)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_words_at_the_same_times(read, form):
    cues = read(FORMS[form])
    assert [cues.at(time) for time in (0, 1, 2.5, 3.9, 4)] == [
        (-inf, 1, ""),
        (1, 2.5, "Déjà vu\n你好"),
        (2.5, 3, ""),
        (3, 4, "42"),
        (4, inf, ""),
    ]


@pytest.mark.parametrize("encoding", WORDS)
def test_old_encodings_are_recognised_and_named(read, encoding, caplog):
    caplog.set_level("INFO")
    assert read(srt((0, 1, WORDS[encoding])).encode(encoding)).at(0).text == WORDS[encoding]
    assert "save it as UTF-8" in caplog.text


def test_a_language_in_the_name_settles_a_word_or_two(read):
    for word, encoding, language in (("Да", "cp1251", "ru"), ("כן", "cp1255", "he"), ("네", "cp949", "ko")):
        assert read(srt((0, 1, word)).encode(encoding), language).at(0).text == word


def test_one_bad_byte_does_not_spoil_a_utf8_file(read):
    assert read(srt((0, 1, WORDS["cp1251"])).encode() + b"\xff").at(0).text.startswith(WORDS["cp1251"])


def test_words_that_look_like_markup_stay_and_controls_go(read):
    text = "<sighs> a < b > c {laughs} R&D &copy 100%s"
    assert read(srt((0, 1, f"\x07{text}\x00")).encode()).at(0).text == text


def test_overlapping_cues_are_stacked(read):
    cues = read(srt((0, 9, "Long"), (2, 3, "Short")).encode())
    assert [cues.at(2), cues.at(5)] == [(2, 3, "Long\nShort"), (3, 9, "Long")]


@pytest.mark.parametrize(
    "data", [b"", b"Just words\n", b"WEBVTT\n", random.Random(0).randbytes(4000)], ids=len
)
def test_what_is_not_subtitles_is_refused(read, data):
    with pytest.raises(NestviewError, match="words.srt"):
        read(data)


def test_damage_gives_plain_words_or_a_refusal(read):
    rng, survived = random.Random(1), 0
    for _ in range(150):
        data = bytearray(FORMS[rng.choice(["plain", "ass", "webvtt", "utf-16", "tags"])])
        for _ in range(3):
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(4)] = rng.choices(b"\0\x1b\n{}<>\\,:-9\xff", k=rng.randrange(4))
        with suppress(NestviewError):
            start, end, text = read(bytes(data)).at(1.5)
            assert start <= 1.5 < end and "Cc" not in map(unicodedata.category, text.replace("\n", ""))
            survived += 1
    assert survived > 100


def test_files_are_found_by_the_videos_name(tmp_path):
    own = ["talk [1].SRT", "Subs/Talk [1].ger.ass", "talk [1].pt-BR.forced.vtt", "talk [1]_Russian.srt"]
    others = ["talk [1]2.srt", "talk [1]_2.srt", "talk [1].b.srt", "talk [1].b.mkv", "talk [1].txt", "a.srt"]
    (tmp_path / "Subs").mkdir()
    (tmp_path / "talk [1].folder.srt").mkdir()
    for name in (*own, *others, "talk [1].mp4"):
        (tmp_path / name).touch()
    expected = zip((tmp_path / name for name in own), ("", "de", "pt", "ru"), strict=True)
    assert files_beside(tmp_path / "talk [1].mp4") == list(expected)
