"""Turns a subtitle file's bytes into text. Old files do not say what their encoding is."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What subtitles were saved in, and by the speakers of which languages.
_LEGACY = {
    "cp1252": "en fr de es pt it nl sv da no fi is ca",
    "cp1250": "pl cs sk hu sl hr ro sr bs sq",
    "iso8859-2": "pl cs sk hu sl hr ro sr bs",
    "cp1251": "ru uk bg sr mk be",
    "koi8-r": "ru",
    "koi8-u": "uk",
    "cp866": "ru",
    "iso8859-5": "ru bg",
    "cp1253": "el",
    "iso8859-7": "el",
    "cp1254": "tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "iso8859-6": "ar",
    "cp1257": "lt lv et",
    "cp1258": "vi",
    "cp874": "th",
    "cp932": "ja",
    "euc_jis_2004": "ja",
    "gb18030": "zh",
    "big5hkscs": "zh",
    "cp949": "ko",
    "mac-roman": "en fr de es pt it nl",
}
_NOT_WORDS = re.compile(rb"(?m)^[\0-\x7f]*?$\n?")  # lines of plain ASCII, such as times, say nothing
_SAMPLE = 1 << 15  # bytes


def decode(data: bytes, language: str = "") -> tuple[str, str | None]:
    """The text, and its encoding where that is a guess. `language` is a code such as "ru", if known."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding:
        return data.decode(encoding, "replace"), None
    text = data.decode("utf-8-sig", "replace")
    # A few bad bytes are damage, or a line pasted in: no other encoding is so nearly UTF-8.
    if 5 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        return text, None
    data = data.removeprefix(codecs.BOM_UTF8)
    encoding = _guess(_NOT_WORDS.sub(b"", data)[:_SAMPLE], language)
    return data.decode(encoding, "replace"), encoding


def _unmarked_utf16(data: bytes) -> str | None:
    """The times are ASCII, so their high bytes are zero."""
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) < len(sample) / 10 or not data:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _guess(words: bytes, language: str) -> str:
    import chardet  # slow to import, and seldom needed

    likely = [name for name, languages in _LEGACY.items() if language in languages.split()]
    # A file is often named as English whatever it holds.
    for candidates in ([likely] if likely and language != "en" else []) + [list(_LEGACY)]:
        found = chardet.detect(
            words, include_encodings=candidates, no_match_encoding=candidates[0], compat_names=False
        )
        encoding = found["encoding"] or candidates[0]
        if "\ufffd" not in words.decode(encoding, "replace")[:-1]:
            break
    return encoding
