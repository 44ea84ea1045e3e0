"""Two-letter language codes, from the many ways in which tracks and files are labelled."""

import locale
import re

# Those that bear on an encoding or a font, and the commonest others: ISO 639-1, then 639-2 and names.
_ALIASES = (
    "ar ara arabic, bg bul bulgarian, cs cze ces czech, da dan danish, de ger deu german, el gre ell greek, "
    "en eng english, es spa spanish, et est estonian, fa per fas persian farsi, fi fin finnish, "
    "fr fre fra french, he heb iw hebrew, hi hin hindi, hr hrv croatian, hu hun hungarian, it ita italian, "
    "ja jpn jp japanese, ko kor korean, lt lit lithuanian, lv lav latvian, nl dut nld dutch, "
    "no nor nob nb norwegian, pl pol polish, pt por portuguese, ro rum ron romanian, ru rus russian, "
    "sk slo slk slovak, sl slv slovenian, sr srp serbian, sv swe swedish, th tha thai, tr tur turkish, "
    "uk ukr ukrainian, ur urd urdu, vi vie vietnamese, zh chi zho chs cht chinese"
)
_CODES = {alias: names.split()[0] for names in _ALIASES.split(", ") for alias in names.split()}


def language_in(label: str) -> str:
    """Of the first word that names one, as in "eng", "pt-BR" or ".forced.Russian"; or else empty."""
    return next((_CODES[word] for word in re.findall("[a-z]+", label.lower()) if word in _CODES), "")


def system_language() -> str:
    try:
        return language_in(locale.getlocale()[0] or "")
    except ValueError:
        return ""
