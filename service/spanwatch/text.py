"""Text as people save it, and as it may safely be shown back to them."""

import codecs
import difflib
import re
from collections.abc import Collection, Iterable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp932", "gb18030", "cp949"]
_WORD_OUTSIDE_ASCII = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x83][\x40-\xfc]){2}")
_NOT_EVERYDAY_JAPANESE = re.compile("[\ue000-\uf8ff\uff61-\uff9f\ufffd]")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def detect_encoding(head: bytes) -> str:
    """The encoding of a text that begins with these bytes. Only the choice among code pages is a guess."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1:512:2]), ("utf-16-be", head[:512:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)  # the head may end within a character
    invalid = text.count("\ufffd")
    is_mostly_utf_8 = not invalid or len(text) - len(text.encode("ascii", "ignore")) >= 3 * invalid
    return "utf-8" if is_mostly_utf_8 else _guess_code_page(head)


def decode_text(data: bytes) -> str:
    """With plain line ends, and without byte-order marks or the end-of-file mark of DOS."""
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def printable(text: str) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return _CONTROLS.sub(" ", text)


def quoted(text: str, limit: int = 60) -> str:
    """For quoting a user's text in a message."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def nearest(word: str, known: Iterable[str]) -> str | None:
    """What a mistyped or shortened word most likely meant."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    word = word.lower()[:100]
    close = difflib.get_close_matches(word, by_lower_case, n=1, cutoff=0.8)
    close = close or [candidate for candidate in by_lower_case if candidate.startswith(word.split("_")[0] + "_")]
    close = difflib.get_close_matches(word, close or by_lower_case, n=1, cutoff=0 if close else 0.65)
    return by_lower_case[close[0]] if close else None


def listed(words: Iterable[str], conjunction: str = "and", limit: int = 12) -> str:
    """As in `a, b and c`, or `a, b and 40 more`."""
    words = list(words)
    if len(words) > limit:
        words = [*words[: limit - 1], f"{len(words) - limit + 1} more"]
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else "".join(words)


def not_a_choice(word: str, choices: Collection[str]) -> str:
    """What to say of an option's value that is none of these."""
    meant = nearest(word, choices)
    guess = f"Did you mean {meant}? " if meant and len(choices) > 1 else ""
    return f"there is no {quoted(word)}. {guess}Use {listed(choices, 'or')}."


def _guess_code_page(head: bytes) -> str:
    # Statistics mislead on the few words that a data file holds, so the two plain cases come first.
    if not _WORD_OUTSIDE_ASCII.search(head):
        return "cp1252"
    if not _NOT_EVERYDAY_JAPANESE.search(codecs.getincrementaldecoder("cp932")("replace").decode(head)):
        return "cp932"
    import charset_normalizer

    words = b"\n".join(line for line in head.splitlines() if not line.isascii())[:4096]
    best = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
