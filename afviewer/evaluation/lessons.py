"""Says what a review can teach: the rhythms and the classes of beat that people stand for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.export.annotations import note_of_event
from afviewer.findings import atrial, standstill
from afviewer.findings.finding import Finding
from afviewer.findings.standing import all_findings_of
from afviewer.labels import LABELS, BeatClass
from afviewer.records.formats.wfdb.annotations import UNKNOWN_RHYTHM, rhythm_note_for_label
from afviewer.review.log.precedence import Precedence
from afviewer.review.state import State
from afviewer.timeline import Timeline

_ASYSTOLE = "ASYS"


@dataclass(frozen=True)
class Lessons:
    """What was decided in bulk may train a model, but is too unsure to score one."""

    state: State
    with_bulk: bool

    @cached_property
    def names(self) -> list[str]:
        """These are the WFDB rhythm notes: one for each label, some more, and last for no note."""
        own = sorted({_note_of(finding) for finding in self._judged} - {""})
        return [*map(rhythm_note_for_label, LABELS), *own, UNKNOWN_RHYTHM]

    @cached_property
    def notes(self) -> Timeline:
        """This indexes `names`, and is -1 where no one has checked the rhythm.

        A finding that stands is a rhythm of its own, if WFDB has one. Where a reader has judged
        any other, they have left it the label that it has.
        """
        state, notes = self.state, self.state.reviewed_labels
        if not self.with_bulk:
            notes = notes.painted((a, b, -1) for a, b in state.in_bulk.where([1]))
        notes = notes.painted(
            span for each in self._judged for span in state.labels.spans(*each.span)
        )
        own = ((each, _note_of(each)) for each in reversed(self._judged))
        return notes.painted((*each.span, self.names.index(note)) for each, note in own if note)

    @property
    def spans_s(self) -> Floats:
        """These are the spans whose rhythm was checked, as (n, 2)."""
        return self.notes.where(range(len(self.names) - 1))

    def beats(self, start_s: float, end_s: float) -> tuple[Floats, Ints]:
        """Return a span's beats and their classes, which are unknown unless a reviewer gave them.

        A span in which no beat was checked has no beats.
        """
        marks = self.state.beats.marks
        within = marks.between(start_s, end_s)
        least = Precedence.AGREED_IN_BULK if self.with_bulk else Precedence.LOOKED_AT
        checked, classes = marks.precedence[within] >= least, marks.classes[within]
        kept = (classes != BeatClass.ARTEFACT.code) & checked.any()
        return marks.times_s[within][kept], np.where(checked, classes, BeatClass.UNKNOWN.code)[kept]

    @cached_property
    def _judged(self) -> list[Finding]:
        """These are the findings about the rhythm that were judged, the gravest first."""
        return [
            finding
            for finding in all_findings_of(self.state)
            if finding.done and (self.with_bulk or not finding.in_bulk)
            if finding.row and finding.row.is_rhythm and finding.row is not atrial.UNCLEAR_ROW
            if not self.state.rhythms.excluded.fills([1], *finding.span)
        ]


def _note_of(finding: Finding) -> str:
    if not finding.stands:
        return ""
    return _ASYSTOLE if finding.row is standstill.ASYSTOLE_ROW else note_of_event(finding)
