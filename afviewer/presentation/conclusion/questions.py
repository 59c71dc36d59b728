"""Tells from the indication what the referrer wants to know."""

import re
import unicodedata
from enum import Enum, auto


class Question(Enum):
    """The conclusion's first sentence answers one of these."""

    AF = auto()
    SYNCOPE = auto()
    SLOW = auto()
    PALPITATIONS = auto()
    VENTRICULAR = auto()
    PACING = auto()
    QT = auto()
    ISCHAEMIA = auto()


_WORDS = {
    Question.AF: r"\bp?af(ib|l)?\b|\bpvi\b|\btia\b|\bcva\b|\besus\b|a-fib|atrial f|flutter\b"
    r"|cardiover|stroke|embol|anticoag|rate control|心房[細粗]動|脳梗塞",
    Question.SYNCOPE: r"syncop|faint|dizz|giddy|light.?head|collaps|black.?out|\bfalls?\b"
    r"|consciousness|失神|めまい|ふらつき|意識消失",
    Question.SLOW: r"brady|pause|block|sick sinus|\bsss\b|徐脈|ブロック|洞不全",
    Question.PALPITATIONS: r"palp|racing|fluttering|\bp?svt\b|supraventricular|tachyc|動悸|頻脈",
    Question.VENTRICULAR: r"\b(pvc|vpc|ve|vt|nsvt|hcm|dcm|arvc)s?\b|\bventricular|ectop"
    r"|extrasyst|cardiomyop|心室|期外収縮|心筋症",
    Question.PACING: r"pacemaker|pacing|\b(ppm|icd|crt)\b|ペースメーカ",
    Question.QT: r"(?<![a-z])l?qt[cs]?(?![a-z])",
    Question.ISCHAEMIA: r"chest (pain|tight|discomfort)|angina|ischa?emi|胸痛|狭心症|虚血",
}
_ABLATION = r"ablat|アブレーション"  # which is for AF unless something else is named


def question_of(indication: str) -> Question | None:
    """Return the question that an indication names first, or None if it names none."""
    text = unicodedata.normalize("NFKC", indication).lower()
    places = {q: found.start() for q, words in _WORDS.items() if (found := re.search(words, text))}
    if places:
        return min(places, key=places.__getitem__)
    return Question.AF if re.search(_ABLATION, text) else None
