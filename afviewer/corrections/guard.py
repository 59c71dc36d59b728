"""Keeps an offer from taking away a finding that is urgent, or that a reader has confirmed."""

from dataclasses import replace

import numpy as np

from afviewer.arrays import Bools, Floats
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.standing import findings_of
from afviewer.review.log.edits import Change
from afviewer.review.log.precedence import MOST
from afviewer.review.log.replay import appended
from afviewer.review.state import State
from afviewer.timeline import Timeline

_BESIDE_S = 2.0  # a finding also rests on the beats at its ends


def guarded_findings(state: State) -> list[Finding]:
    """Return the findings that nothing may take away unseen."""
    standing = findings_of(state)
    return [each for each in standing if each.is_urgent or (each.done and not each.in_bulk)]


def near(findings: list[Finding], spans_s: Floats) -> Bools:
    """Say of each of some spans whether it touches any of some findings."""
    starts_s, ends_s = np.sort(spans_of(findings) + np.array([-_BESIDE_S, _BESIDE_S]), axis=0).T
    return np.searchsorted(starts_s, spans_s[:, 1]) > np.searchsorted(ends_s, spans_s[:, 0])


def lost_by(state: State, changes: list[Change]) -> list[Finding]:
    """Return the guarded findings that some changes would end, shorten much, or make less grave."""
    log = appended(state.log, changes, made_on=state.analysis.recipe)
    after = findings_of(replace(state, log=log, memo=state.memo.copy()))
    blank, lost = Timeline.constant(0, state.duration_s), list[Finding]()
    guarded = guarded_findings(state)
    for row, gravity in dict.fromkeys((finding.row, finding.gravity) for finding in guarded):
        as_grave = (each for each in after if each.row is row and each.gravity <= gravity)
        kept = blank.painted((*finding.span, 1) for finding in as_grave)
        same = [each for each in guarded if each.row is row and each.gravity is gravity]
        spans_s = spans_of(same).clip(0, state.duration_s)
        is_lost = kept.time_in([1], *spans_s.T) < MOST * np.diff(spans_s)[:, 0]
        lost += [same[index] for index in np.flatnonzero(is_lost)]
    return lost
