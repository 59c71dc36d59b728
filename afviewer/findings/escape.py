"""This family holds a ventricular escape rhythm, which steps in when nothing else makes a beat."""

from dataclasses import replace

import numpy as np

from afviewer.findings import facts, notes
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.terms import Arrhythmia, Chambers, Gravity, Kind
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import BeatClass, Label
from afviewer.language import N_
from afviewer.review.runs import HALF_BEAT_S, SUSTAINED_S
from afviewer.review.state import State

ROW = Arrhythmia(
    "escape_rhythm",
    N_("Ventricular escape rhythm"),
    is_rhythm=True,
    with_total=True,
    chambers=Chambers.VENTRICLES,
)
RHYTHM = Kind(
    "escape_rhythm",
    N_("Ventricular escape rhythm"),
    ROW,
    Gravity.ABNORMAL,
    short=N_("Escape rhythm"),
    gathered=True,
    shares_topic="ventricular",
    part_of=("av_block", notes.ADDED),
    wfdb_note="IVR",
    facts=(facts.run_classed(BeatClass.VENTRICULAR),),
    dismissals=(facts.AS_NORMAL_BEATS, facts.AS_ARTEFACT),
    ends_on_beats=True,
    ruled_out_by=(Label.SINUS,),
)


def _within_pauses(state: State, verdicts: Verdicts, findings: list[Finding]) -> list[Finding]:
    """Let the few escape beats that end a pause be a part of it."""
    pauses = [finding for finding in findings if finding.kind == "pause" and finding.stands]
    ends_s = spans_of(pauses)[:, 1]

    def placed(finding: Finding) -> Finding:
        if finding.kind is not RHYTHM or finding.done or finding.duration_s >= SUSTAINED_S:
            return finding
        ended = np.flatnonzero(np.abs(ends_s - finding.start_s) < 2 * HALF_BEAT_S)
        return replace(finding, within=pauses[ended[0]].kind) if len(ended) else finding

    return list(map(placed, findings))


FAMILY = Family(rows=(ROW,), kinds=(RHYTHM,), relate=_within_pauses)
