"""Says where a line of Japanese may break, by the rules that are called kinsoku shori."""

import re

_JAPANESE = "\u3000-\u30ff\u3400-\u9fff\uf900-\ufaff\uff00-\uffef"
_ENDS_NO_LINE = "（「『［【〔(“"  # noqa: RUF001
_STARTS_NO_LINE = (
    "、。，．・：；？！）」』］】〕ー～〜々ぁぃぅぇぉっゃゅょァィゥェォッャュョ),.:;%”…"  # noqa: RUF001
)
_UNITS = "(?: ?(?:bpm|ms|µV)|時間|[秒分拍回件日月年歳])?[前後間]?"
_LATIN_WORD = rf"(?:時刻 )?[^\s{_JAPANESE}(“]+{_UNITS}"
_PIECE = re.compile(rf"[{_ENDS_NO_LINE}]*(?:{_LATIN_WORD}|\S)[{_STARTS_NO_LINE}]*\s*|\s+")
_ANY_JAPANESE = re.compile(f"[{_JAPANESE}]")


def has_japanese(text: str) -> bool:
    """Say whether a text has any kana, kanji or full-width sign."""
    return not text.isascii() and _ANY_JAPANESE.search(text) is not None


def unbreakable(text: str) -> list[str]:
    """Split a text into the pieces between which a line may break. A number keeps its unit."""
    return _PIECE.findall(text)
