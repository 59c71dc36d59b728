"""This family holds a pacemaker's rhythm and its faults."""

import numpy as np

from afviewer.analysis import PWaves, SpanName
from afviewer.arrays import Floats
from afviewer.findings import facts, notes, pacing_faults
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding, joined
from afviewer.findings.terms import Arrhythmia, Chambers, Diagnosis, Dismissal, Gravity, Kind
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import BeatClass
from afviewer.language import N_
from afviewer.review.log.edits import Action, Change
from afviewer.review.pacing import SAME_SPIKE_S, Chamber, Pacing
from afviewer.review.state import State


def _no_stray_spikes(state: State, finding: Finding) -> list[Change]:
    """The finding's spikes that belong to no beat are none."""
    if not (pacing := state.pacing):
        return []
    inside = slice(*np.searchsorted(pacing.spikes_s, np.add(finding.span, SAME_SPIKE_S)))
    stray_s = pacing.spikes_s[inside][pacing.spike_chambers[inside] == Chamber.NONE]
    return [Change(Action.REMOVE_SPIKE, at_s, at_s) for at_s in stray_s.tolist()]


_AS_INTENDED = Dismissal(N_("normal function"))

CAPTURE_ROW = Arrhythmia("capture_failure", N_("Failure to capture"), chambers=Chambers.VENTRICLES)
PACE_ROW = Arrhythmia("pacing_failure", N_("Failure to pace"), chambers=Chambers.VENTRICLES)
SENSE_ROW = Arrhythmia("sensing_failure", N_("Failure to sense"))

CAPTURE_FAILURE = Kind(
    "capture_failure",
    N_("Failure to capture"),
    CAPTURE_ROW,
    Gravity.DANGEROUS,
    short=N_("No capture"),
    unconfirmed=(N_("Possible failure to capture"), N_("No capture?")),
    dismissals=(facts.AS_MISSED_BEATS, facts.AS_ARTEFACT),
    denial=(facts.no_rate,),
)
PACING_FAILURE = Kind(
    "pacing_failure",
    N_("Failure to pace"),
    PACE_ROW,
    Gravity.DANGEROUS,
    short=N_("No pacing"),
    unconfirmed=(N_("Possible failure to pace"), N_("No pacing?")),
    dismissals=(_AS_INTENDED, facts.AS_MISSED_BEATS),
    ends_on_beats=True,
)
SENSING_FAILURE = Kind(
    "sensing_failure",
    N_("Failure to sense"),
    SENSE_ROW,
    Gravity.ABNORMAL,
    short=N_("Undersensing"),
    unconfirmed=(N_("Possible failure to sense"), N_("Undersensing?")),
    dismissals=(_AS_INTENDED, Dismissal(N_("false spikes"), (_no_stray_spikes,))),
)
FAULTS = (CAPTURE_FAILURE, PACING_FAILURE, SENSING_FAILURE)

NO_CAPTURE = Diagnosis(
    "capture_failure",
    N_("Pacemaker's failure to capture"),
    CAPTURE_ROW,
    Gravity.DANGEROUS,
    short=N_("No capture"),
    offered_for=(CAPTURE_FAILURE, "pause"),
)
NO_PACING = Diagnosis(
    "pacing_failure",
    N_("Pacemaker's failure to pace"),
    PACE_ROW,
    Gravity.DANGEROUS,
    short=N_("No pacing"),
    offered_for=(PACING_FAILURE, CAPTURE_FAILURE),
)
UNDERSENSING = Diagnosis(
    "sensing_failure",
    N_("Pacemaker's failure to sense"),
    SENSE_ROW,
    Gravity.ABNORMAL,
    short=N_("Undersensing"),
    offered_for=(SENSING_FAILURE, CAPTURE_FAILURE),
)
PACED = Diagnosis(
    "paced",
    N_("Paced rhythm"),
    notes.OTHER_ROW,
    Gravity.MINOR,
    offered_for=(
        *("atrial_rhythm_unclear", "ventricular", "ventricular_run", "escape_rhythm"),
        *("junctional", CAPTURE_FAILURE),
    ),
    becomes=notes.ADDED,
    beat_class=BeatClass.PACED,
    facts=(facts.classed(BeatClass.PACED),),
)


def faults_s(state: State) -> dict[Kind, Floats]:
    """Return the spans of each kind of fault that was looked for, as (n, 2)."""
    if state.rules.reads_ventricles_apart:
        return state.memo.call(_faults_s, state.pacing, state.all_p_waves) if state.pacing else {}
    is_looked_for = state.rules.marks_p_waves
    spans_s = state.analysis.spans_s(SpanName.CAPTURE_FAILURE)
    return {CAPTURE_FAILURE: spans_s} if is_looked_for else {}


def _faults_s(pacing: Pacing, p_waves: PWaves | None) -> dict[Kind, Floats]:
    return {
        CAPTURE_FAILURE: pacing_faults.failures_to_capture(pacing, p_waves),
        PACING_FAILURE: pacing_faults.failures_to_pace(pacing, p_waves),
        SENSING_FAILURE: pacing_faults.failures_to_sense(pacing),
    }


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    return [fault for kind, spans_s in faults_s(state).items() for fault in joined(kind, spans_s)]


FAMILY = Family(
    rows=(CAPTURE_ROW, PACE_ROW, SENSE_ROW),
    kinds=FAULTS,
    diagnoses=(NO_CAPTURE, NO_PACING, UNDERSENSING, PACED),
    find=_find,
)
