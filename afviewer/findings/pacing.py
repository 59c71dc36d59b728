"""This family holds a pacemaker's rhythm and its faults."""

from afviewer.analysis import SpanName
from afviewer.findings import facts, notes
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding, joined
from afviewer.findings.terms import Arrhythmia, Diagnosis, Gravity, Kind
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import BeatClass
from afviewer.review.state import State

CAPTURE_ROW = Arrhythmia("capture_failure", "Failure to capture")

CAPTURE_FAILURE = Kind(
    "capture_failure",
    "Failure to capture",
    CAPTURE_ROW,
    Gravity.DANGEROUS,
    short="No capture",
    unconfirmed=("Possible failure to capture", "No capture?"),
    dismissals=(facts.AS_MISSED_BEATS, facts.AS_ARTEFACT),
    denial=(facts.no_rate,),
)

NO_CAPTURE = Diagnosis(
    "capture_failure",
    "Pacemaker's failure to capture",
    CAPTURE_ROW,
    Gravity.DANGEROUS,
    short="No capture",
    offered_for=(CAPTURE_FAILURE, "pause"),
)
PACED = Diagnosis(
    "paced",
    "Paced rhythm",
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


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    is_looked_for = state.rules.marks_p_waves
    spans_s = state.analysis.spans_s(SpanName.CAPTURE_FAILURE)
    return joined(CAPTURE_FAILURE, spans_s) if is_looked_for else []


FAMILY = Family(
    rows=(CAPTURE_ROW,), kinds=(CAPTURE_FAILURE,), diagnoses=(NO_CAPTURE, PACED), find=_find
)
