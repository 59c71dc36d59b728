"""This family holds AV block. `block_finder.py` tells its degrees apart."""

from dataclasses import replace

import numpy as np

from afviewer.analysis import Conduction, PWaves, SpanName
from afviewer.arrays import Floats, runs
from afviewer.findings import facts, notes
from afviewer.findings.block_finder import BlockFinder, Degree
from afviewer.findings.family import Family
from afviewer.findings.finding import ONE_RHYTHM_S, Finding, joined
from afviewer.findings.terms import (
    HARMLESS_LABELS,
    Arrhythmia,
    Chambers,
    Diagnosis,
    Dismissal,
    Facts,
    Gravity,
    Kind,
)
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import BeatClass, Label
from afviewer.language import N_
from afviewer.review.beats import Beats
from afviewer.review.log.edits import OUT, Action, Change
from afviewer.review.runs import SUSTAINED_S
from afviewer.review.state import State

ESCAPE_PER_MINUTE = 58  # under a pacemaker's usual 60
_FEWEST_SLOW_INTERVALS = 3
_SLACK_S = 0.1
_BLOCKED = ("av_block", "pause", "slow")


def _not_dropped(instead: str) -> Facts:
    """The P waves that were marked as dropped have another conduction, or are OUT."""
    return lambda state, finding: [Change(Action.NOT_DROPPED, *finding.span, text=instead)]


ROW = Arrhythmia(
    "av_block",
    N_("AV block, 2nd or 3rd degree"),
    always_reported=True,
    absence=N_("second- or third-degree AV block"),
    is_rhythm=True,
    chambers=Chambers.VENTRICLES,
)

# A block of unknown degree may be of any, so it goes before the two that are often harmless.
BLOCK = Kind(
    "av_block",
    N_("AV block"),
    ROW,
    Gravity.DANGEROUS,
    unconfirmed=(N_("Possible AV block"), N_("AV block?")),
    wfdb_note="BII",
    facts=(facts.labels_accepted,),
    dismissals=(
        Dismissal(N_("false P waves"), (_not_dropped(OUT), facts.rhythm_around)),
        Dismissal(
            N_("missed beats"), (_not_dropped("conducted"), facts.no_rate, facts.rhythm_around)
        ),
    ),
    denial=(_not_dropped("not_conducted"),),
    ambiguous=True,
    ruled_out_by=HARMLESS_LABELS,
)

SINGLE_DROPS = Diagnosis(
    "single_drops",
    BLOCK.caption,
    ROW,
    Gravity.DANGEROUS,
    unconfirmed=BLOCK.unconfirmed,
    gathered=True,
    wfdb_note="BII",
)
THIRD_DEGREE = Diagnosis(
    "av_block_3",
    N_("Third-degree AV block"),
    ROW,
    Gravity.THREATENS_LIFE,
    short=N_("Complete block"),
    unconfirmed=(N_("Possible complete AV block"), N_("Complete block?")),
    rank=-4,
    export=("degree", "complete"),
    wfdb_note="B3",
    offered_for=_BLOCKED,
    facts=(facts.escape_beats,),
)
_HIGH_GRADE = Diagnosis(
    "av_block_high_grade",
    N_("High-grade AV block"),
    ROW,
    Gravity.THREATENS_LIFE,
    short=N_("High-grade"),
    unconfirmed=(N_("Possible high-grade AV block"), N_("High-grade?")),
    rank=-3,
    export=("degree", "high_grade"),
    wfdb_note="BII",
    offered_for=_BLOCKED,
)
HIGH_GRADE = replace(
    _HIGH_GRADE,
    up_to_format_3=replace(_HIGH_GRADE, caption=N_("2:1 or high-grade AV block"), short=""),
)
MOBITZ_2 = Diagnosis(
    "av_block_2_mobitz_2",
    N_("Second-degree AV block, Mobitz II"),
    ROW,
    Gravity.THREATENS_LIFE,
    short=N_("Mobitz II"),
    unconfirmed=(N_("Possible Mobitz II AV block"), N_("Mobitz II?")),
    rank=-1,
    export=("degree", "mobitz_2"),
    wfdb_note="BII",
    offered_for=_BLOCKED,
)
TWO_TO_ONE = Diagnosis(
    "av_block_2_to_1",
    N_("2:1 AV block"),
    ROW,
    Gravity.DANGEROUS,
    short=N_("2:1 block"),
    unconfirmed=(N_("Possible 2:1 AV block"), N_("2:1 block?")),
    rank=-2,
    threatens_life_from_s=SUSTAINED_S,
    gathered=True,
    export=("degree", "two_to_one"),
    wfdb_note="BII",
    offered_for=_BLOCKED,
)
MOBITZ_1 = Diagnosis(
    "av_block_2_mobitz_1",
    N_("Second-degree AV block, Mobitz I"),
    ROW,
    Gravity.DANGEROUS,
    short=N_("Mobitz I"),
    unconfirmed=(N_("Possible Mobitz I AV block"), N_("Mobitz I?")),
    rank=1,
    gathered=True,
    export=("degree", "mobitz_1"),
    wfdb_note="BII",
    offered_for=_BLOCKED,
)
FIRST_DEGREE = Diagnosis(
    "av_block_1",
    N_("First-degree AV block"),
    notes.OTHER_ROW,
    Gravity.NOTABLE,
    offered_for=(BLOCK,),
    facts=(facts.rhythm_around,),
)
BLOCKED_PAC = Diagnosis(
    "blocked_pac",
    N_("Blocked PAC"),
    notes.OTHER_ROW,
    Gravity.MINOR,
    offered_for=_BLOCKED,
    facts=(_not_dropped("not_conducted"), facts.rhythm_around),
)
_OF_DEGREE = {
    Degree.COMPLETE: THIRD_DEGREE,
    Degree.HIGH_GRADE: HIGH_GRADE,
    Degree.MOBITZ_2: MOBITZ_2,
    Degree.TWO_TO_ONE: TWO_TO_ONE,
    Degree.MOBITZ_1: MOBITZ_1,
    Degree.SINGLE_DROPS: SINGLE_DROPS,
    None: None,
}


def block_finder(state: State) -> BlockFinder | None:
    """Return what groups the dropped P waves into blocks, or None if no P waves are marked."""
    if state.all_p_waves is None or state.p_waves is None:
        return None
    edges_s = state.memo.call(_with_ends, state.beats.times_s, state.analysis.analysed_s)
    return state.memo.call(_block_finder, edges_s, state.all_p_waves, state.p_waves)


def _with_ends(beats_s: Floats, end_s: float) -> Floats:
    return np.concatenate([[0.0], beats_s, [end_s]])


def _block_finder(edges_s: Floats, all_p_waves: PWaves, p_waves: PWaves) -> BlockFinder:
    return BlockFinder(edges_s, all_p_waves.times_of(Conduction.DROPPED), p_waves)


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    """Find the blocks, but not twice where a reader has relabelled one as regular-RR AF."""
    in_regular_af = joined(BLOCK, _spans_without_marks(state), ONE_RHYTHM_S)
    finder = block_finder(state)
    return in_regular_af + [
        block
        for block in (state.memo.call(_from_p_waves, finder) if finder else [])
        if not any(
            other.start_s - _SLACK_S <= block.start_s and block.end_s <= other.end_s + _SLACK_S
            for other in in_regular_af
        )
    ]


def _from_p_waves(finder: BlockFinder) -> list[Finding]:
    return [
        Finding(BLOCK, start_s, end_s, 0, per_minute, _OF_DEGREE[degree], dropped_beats=dropped)
        for start_s, end_s, degree, dropped, per_minute in finder.blocks
    ]


def _spans_without_marks(state: State) -> list[Floats]:
    """Return the spans of possible block that do not follow from marked P waves.

    The detector's regular-RR AF counts even if it was relabelled, since only a dismissal takes a
    possible block away.
    """
    beats, regular = state.beats, Label.AF_REGULAR.code
    if state.rules.version == 1:
        return [span for span in state.labels.where([regular]) if _has_slow_run(beats, span)]
    detected = ((a, b, regular) for a, b in state.rhythms.detected.where([regular]))
    spans = _slow_and_unpaced(beats, state.rhythms.in_force.painted(detected).where([regular]))
    if state.rules.version == 2:
        spans += list(state.analysis.spans_s(SpanName.BLOCKED))
    return sorted(spans, key=lambda span: span[0])


def _has_slow_run(beats: Beats, span: Floats) -> bool:
    is_slow = np.diff(beats.times_s[beats.between(*span)]) > 60 / ESCAPE_PER_MINUTE
    return bool((np.diff(runs(is_slow)) >= _FEWEST_SLOW_INTERVALS).any())


def _slow_and_unpaced(beats: Beats, regular_af_s: Floats) -> list[Floats]:
    """Return the spans of regular-RR AF that are slow without being paced, as in complete block."""
    spans = []
    for start_s, end_s in regular_af_s:
        # A minute at a time, since a block may be only a part of a long stretch.
        edges_s = np.linspace(start_s, end_s, max(round((end_s - start_s) / 60), 1) + 1)
        for span in np.column_stack([edges_s[:-1], edges_s[1:]]):
            inside = beats.between(*span)
            rr_s = np.diff(beats.times_s[inside])
            is_unpaced = np.sum(beats.classes[inside] == BeatClass.PACED.code) < len(rr_s) / 2
            is_long = len(rr_s) >= _FEWEST_SLOW_INTERVALS
            if is_long and is_unpaced and np.median(rr_s) > 60 / ESCAPE_PER_MINUTE:
                spans.append(span)
    return spans


FAMILY = Family(
    rows=(ROW,),
    kinds=(BLOCK,),
    diagnoses=(FIRST_DEGREE, MOBITZ_1, MOBITZ_2, TWO_TO_ONE, HIGH_GRADE, THIRD_DEGREE, BLOCKED_PAC),
    subtypes=(SINGLE_DROPS,),
    find=_find,
)
