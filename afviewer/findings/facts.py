"""These functions change the facts under a finding, so that no figure contradicts a decision.

A family lists them with its kinds, diagnoses and dismissals.
"""

from collections.abc import Collection

import numpy as np

from afviewer.analysis.delineation import Quantity
from afviewer.arrays import Floats, Ints
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Dismissal, Facts
from afviewer.labels import AF_CODES, LABELS, BeatClass, Label
from afviewer.language import N_
from afviewer.review.beat_changes import escaping, reclassification
from afviewer.review.decisions import acceptance
from afviewer.review.delineation import rejection
from afviewer.review.log.edits import Action, Change
from afviewer.review.runs import TACHYCARDIA_PER_MINUTE
from afviewer.review.state import State

SINUS_LABELS = (Label.SINUS, Label.ECTOPY)
_SLACK_S = 0.1  # most findings start on the last beat before them
_BESIDE_S = 1.5
_EARLY = 0.8  # a share of the usual RR interval
_FAST_RR_S = 60 / TACHYCARDIA_PER_MINUTE


def beats_of_rhythm(state: State, finding: Finding, is_fast: bool = False) -> Ints:
    """Return the indices of a run's beats, or of those that a rhythm in any other span drives.

    Those leave out the PVCs or paced beats among it, and for a tachycardia any slower beats.
    """
    beats, (chosen, rr_s) = state.beats, _beats_in(state, finding)
    if finding.beats:
        return chosen
    chosen = chosen[rr_s < _FAST_RR_S] if is_fast else chosen
    for other in (BeatClass.VENTRICULAR, BeatClass.PACED):
        is_other = beats.classes[chosen] == other.code
        chosen = chosen[~is_other] if is_other.sum() < len(chosen) / 2 else chosen
    return chosen


def _beats_in(state: State, finding: Finding) -> tuple[Ints, Floats]:
    """Return the indices of a finding's beats, and the interval before each."""
    times_s, slack_s = state.beats.times_s, 0 if finding.beats else _SLACK_S
    chosen = np.arange(*np.searchsorted(times_s, np.add(finding.span, slack_s)))
    return chosen, np.where(chosen > 0, times_s[chosen] - times_s[chosen - 1], np.inf)


def classed(beat_class: BeatClass, is_fast: bool = False) -> Facts:
    """The beats of the finding's rhythm have a class."""

    def facts(state: State, finding: Finding) -> list[Change]:
        times_s = state.beats.times_s[beats_of_rhythm(state, finding, is_fast)]
        can_class = len(times_s) > 0 and state.rules.classifies_beats
        return [reclassification(times_s, beat_class)] if can_class else []

    return facts


def run_classed(beat_class: BeatClass) -> Facts:
    """The finding's beats have a class, if it is a run whose beats could be counted."""
    return lambda state, finding: classed(beat_class)(state, finding) if finding.beats else []


def escape_beats(state: State, finding: Finding) -> list[Change]:
    """The beats that do not come fast are escape beats, and so are no PVCs or PACs."""
    chosen, rr_s = _beats_in(state, finding)
    if len(chosen) and not finding.beats:
        chosen = chosen[rr_s >= max(_FAST_RR_S, _EARLY * float(np.median(rr_s)))]
    return [escaping(state.beats.times_s[chosen])] if len(chosen) else []


def relabelled(old: Collection[Label], new: Label) -> Facts:
    """The finding's time has a label in place of some others."""

    def facts(state: State, finding: Finding) -> list[Change]:
        spans = state.labels.spans(*finding.span)
        return [Change(Action.RELABEL, a, b, new) for a, b, code in spans if LABELS[code] in old]

    return facts


def rhythm_around(state: State, finding: Finding) -> list[Change]:
    """The time that was labelled `other` for the finding's sake has the rhythm beside it."""
    beside = state.labels.at([finding.start_s - _BESIDE_S, finding.end_s + _BESIDE_S]).tolist()
    if any(LABELS[code] in SINUS_LABELS for code in beside):
        return relabelled([Label.OTHER], Label.SINUS)(state, finding)
    if all(code in AF_CODES for code in beside):
        return relabelled([Label.OTHER], LABELS[beside[0]])(state, finding)
    return []


def labels_accepted(state: State, finding: Finding) -> list[Change]:
    """The finding is the rhythm, so whoever has seen it has seen the labels under it."""
    return acceptance(state, *finding.span)


def no_rate(state: State, finding: Finding) -> list[Change]:
    """No rate and no longest RR is taken from the finding's time."""
    return [Change(Action.REJECT_RATE, *finding.span)]


def noise(state: State, finding: Finding) -> list[Change]:
    """The finding's time is noise."""
    return [
        Change(Action.RELABEL, finding.start_s, min(finding.end_s, state.duration_s), Label.NOISE)
    ]


def no_value(quantity: Quantity) -> Facts:
    """The finding's epochs have no value for a quantity."""
    return lambda state, finding: rejection(*finding.span, [quantity])


AS_ARTEFACT = Dismissal(N_("artefact"), (noise,))
AS_MISSED_BEATS = Dismissal(N_("missed beats"), (no_rate,))
AS_NORMAL_BEATS = Dismissal(N_("normal beats"), (classed(BeatClass.NORMAL), rhythm_around))
