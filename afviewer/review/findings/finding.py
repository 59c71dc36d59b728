"""A finding is one stretch of something other than AF that a person should look at."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afviewer.arrays import Floats
from afviewer.review.findings.diagnoses import DEGREE_OF_DIAGNOSIS, Diagnosis
from afviewer.review.findings.kinds import VENTRICULAR_KINDS, Kind
from afviewer.review.findings.subtypes import (
    GRAVEST_FIRST,
    SUSTAINED_S,
    VT_PER_MINUTE,
    Degree,
    PauseCause,
    StChange,
    VentricularRhythm,
)
from afviewer.wording import clipped, counted, duration, microvolts

_SHORT_RUN_S, _LONG_PAUSE_S = 5, 6
_DANGEROUS_KINDS = (
    *VENTRICULAR_KINDS,
    Kind.ASYSTOLE,
    Kind.CAPTURE_FAILURE,
    Kind.PAUSE,
    Kind.AV_BLOCK,
)
_DANGEROUS_DIAGNOSES = (
    *(Diagnosis.VT, Diagnosis.VF, Diagnosis.ASYSTOLE, Diagnosis.CAPTURE_FAILURE),
    *(Diagnosis.SINUS_PAUSE, Diagnosis.CONVERSION_PAUSE, *DEGREE_OF_DIAGNOSIS),
)
_GRAVE_DEGREES = (Degree.COMPLETE, Degree.HIGH_GRADE, Degree.MOBITZ_2)


@dataclass(frozen=True, slots=True)
class Category:
    """Findings are counted together by their diagnosis, or else by their kind and subtype."""

    kind: Kind | None
    diagnosis: Diagnosis | None
    subtype: Degree | PauseCause | StChange | VentricularRhythm | None = None
    is_slow_junctional: bool = False
    typed_diagnosis: str = ""

    @property
    def title(self) -> str:
        """The title names the category in the report."""
        if self.typed_diagnosis:
            return self.typed_diagnosis
        if named := self.subtype or self.diagnosis:
            return named.caption
        assert self.kind
        return "Slow junctional rhythm" if self.is_slow_junctional else self.kind.traits.title

    @property
    def short_title(self) -> str:
        """The short title names the category in the worklist, where there is little room."""
        if self.subtype:
            return self.subtype.short_caption
        if self.is_slow_junctional:
            return "Slow junctional"
        return (self.kind and self.kind.traits.short_title) or self.title

    @property
    def is_alarming(self) -> bool:
        """What is urgent stands out in the report, and so does all that a reader has named."""
        if self.subtype is StChange.POSTURE:
            return False
        return self.kind is None or self.kind.traits.urgent or self.is_slow_junctional


@dataclass(frozen=True)
class Finding:
    """A finding is a span of some kind, such as a pause or a ventricular run."""

    kind: Kind
    start_s: float
    end_s: float
    beats: int = 0  # of a run
    per_minute: float = 0.0  # the mean rate of a run, a junctional rhythm or a lasting block
    diagnosis: Diagnosis | None = None  # what a reader has said that it is
    typed_diagnosis: str = ""  # their own words, if the list had none for it
    # The rest is known only from an analysis that marks P waves.
    degree: Degree | None = None
    dropped_beats: int = 0
    only_single_drops: bool = False  # so that conducted beats come between any two dropped ones
    cause: PauseCause | None = None
    lowest_per_minute: float = 0.0  # over three intervals, if it is under the limit for a low rate
    # These are known only of an ST episode or a long QT, whose rate is that at `moment_s`.
    moment_s: float | None = None  # where it shows best
    st_change: StChange | None = None
    st_shift_uv: int = 0  # the largest, from the patient's usual level
    lead: int | None = None  # in which that is
    lead_name: str = ""
    qtc_ms: int = 0  # the median
    qrs_allowance_ms: int = 0  # which was taken off it before it was compared with the limit

    @cached_property
    def category(self) -> Category:
        """The category is the row of the report in which the finding is counted."""
        if self.diagnosis:
            return Category(
                None, self.diagnosis, self.ventricular_rhythm, False, self.typed_diagnosis
            )
        is_slow_junctional = self.kind is Kind.JUNCTIONAL and self.is_urgent
        subtype = self.degree or self.cause or self.st_change or self.ventricular_rhythm
        # A sustained VT is one category, whether the signal or only its beats showed it.
        kind = Kind.VENTRICULAR if subtype is VentricularRhythm.SUSTAINED_VT else self.kind
        return Category(kind, None, subtype, is_slow_junctional)

    @property
    def duration_s(self) -> float:
        """The duration is the time from the onset to the end."""
        return self.end_s - self.start_s

    @cached_property
    def ventricular_rhythm(self) -> VentricularRhythm | None:
        """A ventricular event has this name, unless a reader has given it another than VT."""
        is_sustained = self.duration_s >= SUSTAINED_S
        if self.diagnosis is not Diagnosis.VT:
            if self.diagnosis or self.kind not in VENTRICULAR_KINDS:
                return None
            if not self.beats:
                return VentricularRhythm.SUSTAINED_VT_OR_VF if is_sustained else None
            if self.per_minute <= VT_PER_MINUTE:
                return VentricularRhythm.SLOW_RUN
        return VentricularRhythm.SUSTAINED_VT if is_sustained else VentricularRhythm.NSVT

    @property
    def title(self) -> str:
        """The title is the reader's diagnosis, or else what the detector takes the finding for."""
        return self.category.title

    @property
    def is_urgent(self) -> bool:
        """A finding is urgent if its kind or its diagnosis is, or if it has a low rate."""
        if self.st_change is StChange.POSTURE:
            return False
        is_added_danger = self.kind is Kind.ADDED and self.is_dangerous
        return self.kind.traits.urgent or self.lowest_per_minute > 0 or is_added_danger

    @cached_property
    def is_dangerous(self) -> bool:
        """Of the urgent findings, VT, VF, a standstill and AV block may be dangerous at once."""
        if self.diagnosis not in (None, Diagnosis.OTHER):
            return self.diagnosis in _DANGEROUS_DIAGNOSES
        is_slow_run = self.ventricular_rhythm is VentricularRhythm.SLOW_RUN
        return self.kind in _DANGEROUS_KINDS and not is_slow_run

    @cached_property
    def threatens_life(self) -> bool:
        """Of the dangerous findings, these are the gravest. Each gets a look of its own."""
        if not self.is_dangerous:
            return False
        if self.diagnosis is Diagnosis.VF or self.block_degree in _GRAVE_DEGREES:
            return True
        if self.kind in VENTRICULAR_KINDS or self.diagnosis is Diagnosis.VT:
            return self.duration_s >= SUSTAINED_S
        is_plain_pause = self.kind is Kind.PAUSE and self.cause is not PauseCause.ARTEFACT
        is_asystole = self.kind is Kind.ASYSTOLE or self.diagnosis is Diagnosis.ASYSTOLE
        return is_asystole or (is_plain_pause and self.duration_s >= _LONG_PAUSE_S)

    @property
    def block_degree(self) -> Degree | None:
        """The degree of an AV block is the one that a reader has named, or else the detector's."""
        return DEGREE_OF_DIAGNOSIS.get(self.diagnosis) if self.diagnosis else self.degree

    @cached_property
    def priority(self) -> tuple[int, int]:
        """Findings sort by their priority: the most urgent kind first, then the gravest degree."""
        rank = min(self.kind.rank, Kind.SLOW.rank) if self.lowest_per_minute else self.kind.rank
        if self.kind is Kind.ADDED and self.is_dangerous:
            return Kind.VENTRICULAR.rank, -1
        if self.kind in VENTRICULAR_KINDS:
            if self.ventricular_rhythm is VentricularRhythm.SLOW_RUN:
                return rank, 1
            return (Kind.VENTRICULAR.rank, -1) if self.duration_s >= SUSTAINED_S else (rank, 0)
        if self.cause is PauseCause.ARTEFACT:
            return rank, len(GRAVEST_FIRST)
        return rank, GRAVEST_FIRST.index(self.degree)

    @property
    def detail(self) -> str:
        """The detail gives the beats and the rate in words, or is empty if there are none."""
        if self.beats:
            return f"{self.beats:,} beats at {self.per_minute:.0f} bpm"
        if self.st_change:
            shift = f"{microvolts(self.st_shift_uv)} in {clipped(self.lead_name, 16)}"
            return f"{shift} at {self.per_minute:.0f} bpm"
        if self.qtc_ms:
            allowed_ms = self.qtc_ms - self.qrs_allowance_ms
            allowance = f" ({allowed_ms} for the wide QRS)" if self.qrs_allowance_ms else ""
            return f"QTc {self.qtc_ms} ms{allowance} at {self.per_minute:.0f} bpm"
        parts = [counted(self.dropped_beats, "dropped beat")] if self.dropped_beats else []
        if self.per_minute:
            about = "about " if self.kind is Kind.VENTRICULAR else ""
            parts.append(f"{about}{self.per_minute:.0f} bpm")
        if 0 < round(self.lowest_per_minute) != round(self.per_minute):
            parts.append(f"down to {self.lowest_per_minute:.0f} bpm")
        return ", ".join(parts)

    @cached_property
    def brief(self) -> str:
        """The brief is the detail in a few characters, for the worklist and the strip."""
        if self.beats:
            return f"×{self.beats}, {self.per_minute:.0f} bpm"
        if self.st_change:
            return microvolts(self.st_shift_uv)
        if self.qtc_ms:
            return f"{self.qtc_ms} ms"
        if self.per_minute:
            return f"{self.per_minute:.0f} bpm"
        return f"({self.dropped_beats} dropped)" if self.dropped_beats else ""

    @property
    def size(self) -> str:
        """The size is the length and the detail. A short run is told by its beats alone."""
        length = "" if self.beats and self.duration_s < _SHORT_RUN_S else duration(self.duration_s)
        return ", ".join(filter(None, (length, self.detail)))

    def overlaps(self, start_s: float, end_s: float) -> bool:
        """Say whether any of the finding lies in a span."""
        return self.start_s < end_s and self.end_s > start_s


def spans_of(findings: Iterable[Finding]) -> Floats:
    """Return the start and the end of each finding, as (n, 2)."""
    return np.reshape([(finding.start_s, finding.end_s) for finding in findings], (-1, 2))
