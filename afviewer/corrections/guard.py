"""Keeps an offer from taking away a finding that is urgent, or that a reader has confirmed."""

from dataclasses import replace

import numpy as np

from afviewer.arrays import Bools, Floats
from afviewer.findings import repolarisation
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.standing import findings_of
from afviewer.review.log.edits import Change
from afviewer.review.log.precedence import MOST
from afviewer.review.log.replay import appended
from afviewer.review.state import State
from afviewer.timeline import Timeline

_BESIDE_S = 2.0  # a finding also rests on the beats at its ends


def guarded_findings(state: State, shown_s: Floats) -> list[Finding]:
    """Return the findings that an offer has to leave, if the reader has ticked some spans.

    A long QT or an ST episode shows in any one beat. So an open one may go once a ticked thumbnail
    has named it.
    """
    named = {urgent_at(state, span) for span in shown_s}

    def is_guarded(finding: Finding) -> bool:
        is_shown = finding in named and finding.kind in repolarisation.FAMILY.kinds
        return (finding.is_urgent and not is_shown) or (finding.done and not finding.in_bulk)

    return list(filter(is_guarded, findings_of(state)))


def urgent_at(state: State, span: Floats) -> Finding | None:
    """Return the gravest urgent finding in a span, which a thumbnail of that span has to name."""
    return next(
        (each for each in findings_of(state) if each.is_urgent and each.overlaps(*span)), None
    )


def near(findings: list[Finding], spans_s: Floats) -> Bools:
    """Say of each of some spans whether it touches any of some findings."""
    starts_s, ends_s = np.sort(spans_of(findings) + np.array([-_BESIDE_S, _BESIDE_S]), axis=0).T
    return np.searchsorted(starts_s, spans_s[:, 1]) > np.searchsorted(ends_s, spans_s[:, 0])


def lost_by(state: State, changes: list[Change], guarded: list[Finding]) -> list[Finding]:
    """Return those of some findings that changes would end, shorten much, or make less grave."""
    log = appended(state.log, changes, made_on=state.analysis.recipe)
    after = findings_of(replace(state, log=log, memo=state.memo.copy()))
    blank, lost = Timeline.constant(0, state.duration_s), list[Finding]()
    for row, gravity in dict.fromkeys((finding.row, finding.gravity) for finding in guarded):
        as_grave = (each for each in after if each.row is row and each.gravity <= gravity)
        kept = blank.painted((*finding.span, 1) for finding in as_grave)
        same = [each for each in guarded if each.row is row and each.gravity is gravity]
        spans_s = spans_of(same).clip(0, state.duration_s)
        is_lost = kept.time_in([1], *spans_s.T) < MOST * np.diff(spans_s)[:, 0]
        lost += [same[index] for index in np.flatnonzero(is_lost)]
    return lost
