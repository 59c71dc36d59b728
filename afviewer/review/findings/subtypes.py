"""Subtypes tell findings of one kind apart: a block by its degree, or a pause by its cause."""

from enum import StrEnum
from typing import Self

VT_PER_MINUTE = 100  # a ventricular run is a tachycardia over this rate
SUSTAINED_S = 30.0


class _Subtype(StrEnum):
    """A subtype has a value for exports, a title for the report, and one for the worklist."""

    caption: str
    short_caption: str

    def __new__(cls, value: str, caption: str = "", short_caption: str = "") -> Self:
        subtype = str.__new__(cls, value)
        subtype._value_, subtype.caption = value, caption
        subtype.short_caption = short_caption or caption
        return subtype


class Degree(_Subtype):
    """The degree of an AV block says in what pattern its P waves are dropped."""

    COMPLETE = "complete", "Possible complete AV block", "Complete block?"
    HIGH_GRADE = "high_grade", "Possible high-grade AV block", "High-grade?"
    MOBITZ_2 = "mobitz_2", "Possible Mobitz II AV block", "Mobitz II?"
    TWO_TO_ONE = "two_to_one", "Possible 2:1 AV block", "2:1 block?"
    MOBITZ_1 = "mobitz_1", "Possible Mobitz I AV block", "Mobitz I?"


# A block of unknown degree may be of any, so it goes before the two that are often harmless.
GRAVEST_FIRST = (
    *(Degree.COMPLETE, Degree.HIGH_GRADE, Degree.MOBITZ_2),
    *(None, Degree.TWO_TO_ONE, Degree.MOBITZ_1),
)


class PauseCause(_Subtype):
    """The cause of a pause says what the atria, or a pacemaker, did during it."""

    CAPTURE_FAILURE = "capture_failure", "Pause by failure to capture", "Pause, no capture"
    AV_BLOCK = "av_block", "Pause by AV block", "Pause by block"
    CONVERSION = "conversion", "Conversion pause"
    IN_AF = "in_af", "Pause in AF"
    IN_FLUTTER = "in_flutter", "Pause in flutter"
    SINUS = "sinus", "Sinus pause"
    ARTEFACT = "artefact", "Pause or artefact"


class VentricularRhythm(_Subtype):
    """A ventricular event is named by its length and its rate, as they decide the treatment."""

    SUSTAINED_VT = "sustained_vt", "Sustained VT"
    SUSTAINED_VT_OR_VF = "sustained_vt_or_vf", "Possible sustained VT or VF", "Long VT or VF?"
    NSVT = "nsvt", "Non-sustained VT", "NSVT"
    SLOW_RUN = "slow_run", "Slow ventricular run", "Slow V run"


class StChange(_Subtype):
    """An ST episode is a rise or a fall, unless it comes with a sudden change of the QRS."""

    ELEVATION = "elevation", "ST elevation", "ST"
    DEPRESSION = "depression", "ST depression", "ST"
    POSTURE = "posture", "ST shift, possibly by posture", "Posture? ST"
