"""Spreads the labels that a reader has given, noise among them. A place is a 10 s segment."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Bools, Floats, Ints
from afviewer.corrections.description import Description, without_ectopy
from afviewer.corrections.topic import UNSETTLED, Topic, numbered_changes, settles
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.findings.standing import danger_s
from afviewer.labels import LABELS, Label
from afviewer.language import _
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.state import State
from afviewer.timeline import Timeline
from afviewer.wording import SHORT_TITLES

_SWITCH_COST = 0.25
_WITHOUT_ATRIAL_RHYTHM = (Label.OTHER.code, Label.NOISE.code)


@dataclass(frozen=True, eq=False)
class RhythmTopic(Topic):
    """A value is the code of a label. Ectopy counts as sinus rhythm, as it follows the beats."""

    page = 12

    edges_s: Floats  # each moved to a near change of label, so that no sliver is left behind
    settled: Timeline  # 1 where a reader has decided

    @classmethod
    def of(cls, state: State, description: Description) -> Self:
        """Describe the segments of a review as it now stands."""
        edges_s, blank = state.analysis.edges_s, Timeline.constant(0, state.duration_s)
        changes = list(numbered_changes(state, Action.ACCEPT, Action.RELABEL))
        settled = blank.painted((*change.span, 1) for __, change in changes if settles(change))
        adopted = (change for __, change in changes if change.origin is Origin.SUGGESTION)
        decided_by = np.full(len(edges_s) - 1, UNSETTLED, np.int32)
        middles_s = (edges_s[:-1] + edges_s[1:]) / 2
        for number, change in changes:
            if settles(change):
                decided_by[slice(*np.searchsorted(middles_s, change.span))] = number
        is_settled = settled.time_in([1], edges_s[:-1], edges_s[1:]) >= np.diff(edges_s) / 2
        labels = without_ectopy(state.rhythms.in_force)
        return cls(
            state,
            "rhythm",
            description.segments,
            labels.prevailing(edges_s),
            np.where(is_settled, decided_by, UNSETTLED),
            blank.painted((*change.span, 1) for change in adopted).at(middles_s) == 1,
            _moved_to(edges_s, np.append(labels.edges_s[1:-1], settled.edges_s[1:-1])),
            settled,
        )

    def best_values(self, scores: Floats) -> Ints:
        """Decide by Viterbi, so that an episode stays whole."""
        used = np.flatnonzero(np.isfinite(scores).any(axis=0))
        return used[sticky_viterbi(scores[:, used].clip(-100), _SWITCH_COST)]

    def rule_out(self, is_possible: Bools) -> None:
        """What was not recorded has no rhythm, and VT, VF or a standstill is no sinus rhythm."""
        analysis, spans_s = self.state.analysis, (self.edges_s[:-1], self.edges_s[1:])
        is_possible[analysis.signal.time_in([Signal.MISSING], *spans_s) > SEGMENT_S / 2] = False
        is_possible[self.settled.fills([1], *spans_s)] = False
        blank = Timeline.constant(0, self.state.duration_s)
        in_danger = blank.painted((a, b, 1) for a, b in danger_s(self.state)).touches([1], *spans_s)
        is_possible[in_danger & np.isin(self.now, _WITHOUT_ATRIAL_RHYTHM), Label.SINUS.code] = False

    def spans_s(self, places: Ints) -> Floats:
        return np.column_stack([self.edges_s[places], self.edges_s[places + 1]])

    def changes(self, places: Ints, values: Ints) -> list[Change]:
        changed = self._timeline(places, values)
        if self.state.rules.classifies_beats and Label.SINUS.code in changed.codes:
            changed = self.state.beats.with_ectopy(changed)
        spans = (span for span in changed.spans() if span[2] >= 0)
        return [Change(Action.RELABEL, a, b, LABELS[code]) for a, b, code in spans]

    def caption(self, place: int, value: int) -> str:
        after = _("Sinus or ectopy") if value == Label.SINUS.code else SHORT_TITLES[LABELS[value]]
        return f"{SHORT_TITLES[LABELS[self.now[place]]]} → {after}"

    def _timeline(self, places: Ints, values: Ints) -> Timeline:
        """Return the values of some places, with -1 elsewhere and where a reader has decided."""
        codes = np.full(len(self.now), -1)
        codes[places] = values
        decided = ((start_s, end_s, -1) for start_s, end_s in self.settled.where([1]))
        return Timeline.of(self.edges_s, codes).painted(decided)


def _moved_to(edges_s: Floats, changes_s: Floats) -> Floats:
    edges_s, nearest = edges_s.copy(), np.rint(changes_s / SEGMENT_S).astype(int)
    is_inner = (nearest > 0) & (nearest < len(edges_s) - 1)
    edges_s[nearest[is_inner]] = changes_s[is_inner]
    return edges_s
