"""This family holds the time in which the signal was lost, and the beats that an aid finds odd."""

from afviewer.analysis import Signal
from afviewer.findings import facts
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding, joined
from afviewer.findings.terms import Arrhythmia, Diagnosis, Gravity, Kind, Role
from afviewer.findings.verdicts import Verdicts
from afviewer.language import N_
from afviewer.review.state import State

LOST_ROW = Arrhythmia("signal_lost", N_("Signal lost"), is_technical=True)

LOST = Kind("signal_lost", N_("Signal lost"), LOST_ROW, Gravity.MINOR)
UNUSUAL = Kind(
    "unusual",
    N_("Unusual beat"),
    None,
    Gravity.MINOR,
    role=Role.POINTER,
    from_aid=True,
)

LEADS_OFF = Diagnosis(
    "leads_off",
    N_("Leads off"),
    LOST_ROW,
    Gravity.MINOR,
    offered_for=("asystole", "pause", LOST),
    becomes=LOST,
    facts=(facts.noise,),
)


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    return joined(LOST, state.analysis.signal.where([Signal.LOST]))


FAMILY = Family(rows=(LOST_ROW,), kinds=(LOST, UNUSUAL), diagnoses=(LEADS_OFF,), find=_find)
