"""A diagnosis is what a reader says that a finding is. A new one is one row here."""

from enum import StrEnum
from typing import Self

from afviewer.labels import BeatClass
from afviewer.review.findings.kinds import VENTRICULAR_KINDS, Kind
from afviewer.review.findings.subtypes import Degree

_WIDE = VENTRICULAR_KINDS
_NARROW = (Kind.SUPRAVENTRICULAR_RUN, Kind.FAST_REGULAR, Kind.FAST)
_SILENT = (Kind.ASYSTOLE, Kind.PAUSE, Kind.SIGNAL_LOST)
_BLOCKED = (Kind.AV_BLOCK, Kind.PAUSE, Kind.SLOW)
_UNCLEAR = (Kind.ATRIA_UNCLEAR, Kind.JUNCTIONAL, Kind.SLOW)
_PACING = (Kind.CAPTURE_FAILURE, Kind.PAUSE)


class Diagnosis(StrEnum):
    """A diagnosis names a finding. The values are in review files and exports."""

    caption: str
    likely_of: tuple[Kind, ...]  # the kinds of finding for which it is offered first
    beat_class: BeatClass | None  # which the beats of a run have, if it is named so

    def __new__(
        cls,
        value: str,
        caption: str = "",
        likely_of: tuple[Kind, ...] = (),
        beat_class: BeatClass | None = None,
    ) -> Self:
        diagnosis = str.__new__(cls, value)
        diagnosis._value_, diagnosis.caption = value, caption
        diagnosis.likely_of, diagnosis.beat_class = likely_of, beat_class
        return diagnosis

    VT = "vt", "Ventricular tachycardia", _WIDE, BeatClass.VENTRICULAR
    VF = "vf", "Ventricular fibrillation", _WIDE[:1], BeatClass.VENTRICULAR
    IDIOVENTRICULAR = "idioventricular", "Idioventricular rhythm", _WIDE, BeatClass.VENTRICULAR
    SVT = "svt", "Supraventricular tachycardia", _WIDE + _NARROW, BeatClass.SUPRAVENTRICULAR
    SINUS_TACHYCARDIA = "sinus_tachycardia", "Sinus tachycardia", _NARROW, BeatClass.NORMAL
    ASYSTOLE = "asystole", "Asystole", _SILENT
    SINUS_PAUSE = "sinus_pause", "Sinus pause", _SILENT[:2]
    CONVERSION_PAUSE = "conversion_pause", "Conversion pause", _SILENT[:2]
    CAPTURE_FAILURE = "capture_failure", "Pacemaker's failure to capture", _PACING
    LEADS_OFF = "leads_off", "Leads off", _SILENT
    FIRST_DEGREE = "av_block_1", "First-degree AV block", _BLOCKED[:1]
    MOBITZ_1 = "av_block_2_mobitz_1", "Second-degree AV block, Mobitz I", _BLOCKED
    MOBITZ_2 = "av_block_2_mobitz_2", "Second-degree AV block, Mobitz II", _BLOCKED
    HIGH_GRADE = "av_block_high_grade", "2:1 or high-grade AV block", _BLOCKED
    THIRD_DEGREE = "av_block_3", "Third-degree AV block", _BLOCKED
    BLOCKED_PAC = "blocked_pac", "Blocked PAC", _BLOCKED
    SINUS_BRADYCARDIA = "sinus_bradycardia", "Sinus bradycardia", _UNCLEAR
    JUNCTIONAL = "junctional", "Junctional rhythm", (*_UNCLEAR, Kind.AV_BLOCK)
    PACED = "paced", "Paced rhythm", (*_WIDE, *_UNCLEAR[:2], Kind.CAPTURE_FAILURE), BeatClass.PACED
    ISCHAEMIC_ST = "ischaemic_st", "Ischaemic ST change", (Kind.ST_EPISODE,)
    NON_ISCHAEMIC_ST = "non_ischaemic_st", "ST change by posture or rate", (Kind.ST_EPISODE,)
    LONG_QT = "long_qt", "Prolonged QT", (Kind.LONG_QT,)
    OTHER = "other", "Another diagnosis"  # which the reader types


DEGREE_OF_DIAGNOSIS = {
    Diagnosis.THIRD_DEGREE: Degree.COMPLETE,
    Diagnosis.HIGH_GRADE: Degree.HIGH_GRADE,
    Diagnosis.MOBITZ_2: Degree.MOBITZ_2,
    Diagnosis.MOBITZ_1: Degree.MOBITZ_1,
}


def likely_first(kind: Kind) -> list[Diagnosis]:
    """Return all diagnoses, starting with those that are likely for a kind of finding."""
    return sorted(Diagnosis, key=lambda diagnosis: kind not in diagnosis.likely_of)
