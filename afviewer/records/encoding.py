"""Finds the encoding of a text file or a header field that does not state it."""

import codecs
import re
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text can pass for Shift JIS too, but then has no two Japanese letters in a row.
_JAPANESE = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff\uff01-\uff5e]{2}|μ")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def decode_head(head: bytes) -> tuple[str, str] | None:
    """Return the encoding and the text of a file's first bytes, or None if they are not text."""
    for encoding in _candidates(head):
        with suppress(UnicodeError):
            text = codecs.getincrementaldecoder(encoding)().decode(head)  # it may end in mid-letter
            if encoding != "cp932" or _JAPANESE.search(text):
                # A recorder that loses power may leave zeros at the end.
                return None if _CONTROL.search(text.rstrip("\0")) else (encoding, text)
    return None


def decode_field(field: bytes) -> str:
    """Decode a text field of a binary format.

    Such formats ask for ASCII, but names come in UTF-8, Shift JIS and Latin-1.
    """
    for encoding in ("utf-8", "cp932"):
        with suppress(UnicodeError):
            text = field.decode(encoding)
            if encoding != "cp932" or _JAPANESE.search(text):
                return text
    return field.decode("latin-1")


def _candidates(head: bytes) -> list[str]:
    if marked := next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None):
        return [marked]
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 4:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp932", "cp1252", "latin-1"]
