"""A finding is one stretch of the recording that a person should look at."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afviewer.arrays import Floats
from afviewer.findings.terms import Arrhythmia, Diagnosis, Gravity, Kind, Role, Term
from afviewer.labels import Label
from afviewer.language import _
from afviewer.review.log.edits import Action
from afviewer.timeline import INSTANT_S

# A rate that hovers around a limit, or P waves that come and go in noise, make one period if they
# are this near. An event, such as a VT or an asystole, is never joined with another.
ONE_PERIOD_S = 20.0
ONE_RHYTHM_S = 2.0  # a rhythm goes on through a PVC


@dataclass(frozen=True)
class Finding:
    """A finding is a span of some kind: a pause, a run, an episode of AF, a flag or a hint."""

    kind: Kind
    start_s: float
    end_s: float
    beats: int = 0  # of a run
    per_minute: float = 0.0  # the mean rate, or 0 if it has none
    subtype: Diagnosis | None = None  # a block's degree, a pause's cause, and so on
    size: float = 0.0  # by which it is ranked among its like, if not by its duration
    moment_s: float | None = None  # where it shows best
    note: str = ""  # a person's or an aid's
    label: Label | None = None  # of AF or flutter, or the one with which a reader has answered it
    is_listed: bool = True  # on the worklist; a short or slow supraventricular run is only counted
    # These are known only of some kinds.
    dropped_beats: int = 0
    lowest_per_minute: float = 0.0  # over three intervals, if it is under the limit for a low rate
    st_shift_uv: int = 0  # the largest, from the patient's usual level
    lead: int | None = None  # in which that is
    lead_name: str = ""
    qtc_ms: int = 0  # the median
    qrs_allowance_ms: int = 0  # which was taken off it before it was compared with the limit
    # These follow from people's decisions.
    verdict: Action | None = None  # CONFIRM or DISMISS
    in_bulk: bool = False  # it was judged along with others, and so perhaps not looked at
    diagnosis: Diagnosis | None = None
    typed_diagnosis: str = ""  # the reader's own words, if the list had none for it
    topic: str = ""  # of the decision that has named or dismissed it, from format 4 on
    # These relate it to other findings.
    within: Kind | None = None  # the kind of the event that it is a part of
    gathered: tuple["Finding", ...] = ()  # the others that it stands for on the worklist

    @cached_property
    def term(self) -> Term:
        """The term is the reader's diagnosis, or else what the detector takes the finding for."""
        if self.diagnosis and self.diagnosis.graded:
            return self.diagnosis.graded(self)
        return self.diagnosis or self.subtype or self.kind

    @property
    def title(self) -> str:
        """The title names the finding in the report."""
        return self.typed_diagnosis or _(self._captions[0])

    @property
    def short_title(self) -> str:
        """The short title fits the worklist's column."""
        return self.typed_diagnosis or _(self._captions[1])

    @property
    def _captions(self) -> tuple[str, str]:
        if self.term.unconfirmed and not (self.diagnosis or self.verdict is Action.CONFIRM):
            return self.term.unconfirmed
        return self.term.caption, self.term.short or self.term.caption

    @cached_property
    def row(self) -> Arrhythmia | None:
        """This is the row of the report in which the finding is counted, if any."""
        row = self.term.row
        return self.kind.row if self.kind.keeps_row and not (row and row.is_technical) else row

    @cached_property
    def gravity(self) -> Gravity:
        """The gravity is that of the term. Words that a reader has typed lessen none."""
        terms = [self.term]
        if self.diagnosis == "other" or self.row is not self.term.row:
            terms.append(self.kind)
        if any(self.duration_s >= term.threatens_life_from_s for term in terms):
            return Gravity.THREATENS_LIFE
        at_least = Gravity.ABNORMAL if self.lowest_per_minute else Gravity.MINOR
        return min(at_least, *(term.gravity for term in terms))

    @property
    def is_urgent(self) -> bool:
        """An urgent finding is marked, and is never dismissed unseen."""
        return self.gravity <= Gravity.ABNORMAL and self.kind.role is Role.FINDING

    @property
    def is_dangerous(self) -> bool:
        """VT, VF, a standstill and AV block may be dangerous at once."""
        return self.gravity <= Gravity.DANGEROUS

    @property
    def threatens_life(self) -> bool:
        """This is true of sustained VT, VF, a long standstill, and the higher degrees of block."""
        return self.gravity is Gravity.THREATENS_LIFE

    @property
    def is_technical(self) -> bool:
        """Such a finding is about the signal, and says nothing of the heart."""
        return self.row is not None and self.row.is_technical

    @property
    def done(self) -> bool:
        """A finding is done once a person has judged it, or for labels, reviewed all its time."""
        return self.verdict is not None

    @property
    def stands(self) -> bool:
        """A finding stands until it is dismissed, excluded as noise, or answered by a label."""
        return self.verdict is not Action.DISMISS

    @property
    def dismissed(self) -> bool:
        """Say whether a reader has found it false, rather than given it a label."""
        return not self.stands and self.label is None

    @property
    def span(self) -> tuple[float, float]:
        """The span is the onset and the end."""
        return self.start_s, self.end_s

    @property
    def duration_s(self) -> float:
        """The duration is the time from the onset to the end."""
        return self.end_s - self.start_s

    @property
    def total_s(self) -> float:
        """This is the duration together with that of the findings which it stands for."""
        return self.duration_s + sum(other.duration_s for other in self.gathered)

    @property
    def is_moment(self) -> bool:
        """A symptom or an unusual beat is a moment, and its span is only the time around it."""
        return self.moment_s is not None and self.kind.role is not Role.FINDING

    @property
    def time_s(self) -> float:
        """The time by which it is listed is its start, unless it is a moment."""
        return (self.moment_s or 0.0) if self.is_moment else self.start_s

    @property
    def key(self) -> tuple[Kind, float, float]:
        """The key identifies the finding from one state of the review to the next."""
        return self.kind, self.start_s, self.end_s

    def overlaps(self, start_s: float, end_s: float) -> bool:
        """Say whether any of the finding lies in a span."""
        return self.start_s < end_s and self.end_s > start_s


def spans_of(findings: Iterable[Finding]) -> Floats:
    """Return the start and the end of each finding, as (n, 2)."""
    return np.reshape([finding.span for finding in findings], (-1, 2))


def joined(kind: Kind, spans: Iterable[Floats], within_s: float = INSTANT_S) -> list[Finding]:
    """Make findings of spans that are in the order of time, joining those that are near."""
    findings: list[Finding] = []
    for start_s, end_s in spans:
        if findings and start_s - findings[-1].end_s <= within_s:
            earlier = findings.pop()
            start_s, end_s = earlier.start_s, max(end_s, earlier.end_s)
        findings.append(Finding(kind, float(start_s), float(end_s)))
    return findings
