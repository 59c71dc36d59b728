"""This family holds the supraventricular runs, "Flutter or SVT?" and high rates."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from afviewer.analysis import SpanName
from afviewer.arrays import Bools
from afviewer.findings import facts
from afviewer.findings.family import Family
from afviewer.findings.finding import ONE_PERIOD_S, ONE_RHYTHM_S, Finding, joined, spans_of
from afviewer.findings.rates import is_faster, spans_where
from afviewer.findings.terms import (
    NAMING_LABELS,
    Arrhythmia,
    Chambers,
    Diagnosis,
    Dismissal,
    Gravity,
    Kind,
)
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.language import N_
from afviewer.review.beats import Beats
from afviewer.review.memo import Memo, Series
from afviewer.review.runs import SUSTAINED_S, TACHYCARDIA_PER_MINUTE, Run
from afviewer.review.state import State

LISTED_SVT_S = 5.0  # an SVT that lasts so long is listed by every release
_FEWEST_SVT_BEATS = 8  # at over 100 a minute, 5 s always hold more
_FAST_INTERVALS = 16
_BESIDE_AF_S = 0.7

_S = BeatClass.SUPRAVENTRICULAR
_NARROW = ("supraventricular_run", "fast_regular", "fast")
_ATRIAL_LABELS = (Label.AF, Label.AF_REGULAR, Label.FLUTTER)
_SVT_FACTS = (facts.classed(_S, is_fast=True), facts.relabelled(_ATRIAL_LABELS, Label.OTHER))

FLUTTER_OR_SVT_ROW = Arrhythmia(
    "flutter_or_svt",
    N_("Flutter or SVT?"),
    is_rhythm=True,
    with_fastest=True,
    may_be=("flutter", "supraventricular_run"),
    chambers=Chambers.ATRIA,
)
RUN_ROW = Arrhythmia(
    "supraventricular_run",
    N_("Supraventricular runs"),
    always_reported=True,
    absence=N_("SVT"),
    is_rhythm=True,
    with_fastest=True,
    peak_as=N_("SVT"),
    chambers=Chambers.ATRIA,
)
ATRIAL_TACHYCARDIA_ROW = Arrhythmia(
    "atrial_tachycardia",
    N_("Atrial tachycardia"),
    is_rhythm=True,
    with_fastest=True,
    peak_as=N_("AT"),
    counts_as=RUN_ROW,
    chambers=Chambers.ATRIA,
)
HIGH_RATE_ROW = Arrhythmia("high_rate", N_("High rate"), with_total=True)

RUN = Kind(
    "supraventricular_run",
    N_("Supraventricular run"),
    RUN_ROW,
    Gravity.NOTABLE,
    short=N_("SVT"),
    plural=N_("Supraventricular runs"),
    wfdb_note="SVTA",
    part_of=("fast_regular",),
    facts=(facts.run_classed(_S),),
    dismissals=(facts.AS_NORMAL_BEATS, facts.AS_ARTEFACT),
    ends_on_beats=True,
)
FLUTTER_OR_SVT = Kind(
    "fast_regular",
    N_("Flutter or SVT"),
    FLUTTER_OR_SVT_ROW,
    Gravity.NOTABLE,
    unconfirmed=(N_("Flutter or SVT?"), N_("Flutter or SVT?")),
    shares_topic=RUN,
    part_of=(RUN,),
    facts=(facts.labels_accepted,),
    dismissals=(facts.AS_NORMAL_BEATS, facts.AS_ARTEFACT),
    ambiguous=True,
    ruled_out_by=NAMING_LABELS,
)
HIGH_RATE = Kind(
    "fast",
    N_("High rate"),
    HIGH_RATE_ROW,
    Gravity.MINOR,
    gathered=True,
    part_of=(RUN, FLUTTER_OR_SVT, "ventricular"),
    dismissals=(Dismissal(N_("false beats"), (facts.no_rate,)), facts.AS_ARTEFACT),
)

SHORT_RUN = Diagnosis("short_svt", RUN.caption, RUN_ROW, Gravity.MINOR, wfdb_note="SVTA")
SVT = Diagnosis(
    "svt",
    N_("Supraventricular tachycardia"),
    RUN_ROW,
    Gravity.NOTABLE,
    short=N_("SVT"),
    wfdb_note="SVTA",
    offered_for=(*_NARROW, "ventricular", "ventricular_run"),
    becomes=RUN,
    beat_class=_S,
    facts=_SVT_FACTS,
)
ATRIAL_TACHYCARDIA = replace(
    SVT,
    id="atrial_tachycardia",
    caption=N_("Atrial tachycardia"),
    short="",
    row=ATRIAL_TACHYCARDIA_ROW,
)
SINUS_TACHYCARDIA = Diagnosis(
    "sinus_tachycardia",
    N_("Sinus tachycardia"),
    HIGH_RATE_ROW,
    Gravity.MINOR,
    offered_for=_NARROW[::-1],
    becomes=HIGH_RATE,
    beat_class=BeatClass.NORMAL,
    facts=(
        facts.classed(BeatClass.NORMAL),
        facts.relabelled((*_ATRIAL_LABELS, Label.OTHER), Label.SINUS),
    ),
)


def outside(runs: list[Run], findings: Iterable[Finding]) -> list[Run]:
    """Return the runs whose middles lie in none of some findings."""
    starts_s, ends_s = np.sort(spans_of(findings), axis=0).T
    middles_s = np.array([(run.start_s + run.end_s) / 2 for run in runs])
    is_alone = np.searchsorted(starts_s, middles_s) == np.searchsorted(ends_s, middles_s)
    return [run for run, alone in zip(runs, is_alone.tolist(), strict=True) if alone]


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    high_rate = state.limits.high_rate if state.rules.classifies_beats else np.inf
    return [
        *joined(FLUTTER_OR_SVT, state.analysis.spans_s(SpanName.FAST_REGULAR), ONE_RHYTHM_S),
        *state.memo.call(
            _from_beats, state.memo.parts, state.beats, state.rules.version, high_rate
        ),
    ]


def _from_beats(memo: Memo, beats: Beats, rules_version: int, high_rate: float) -> list[Finding]:
    """Find the runs that are listed, and where the rate over sixteen intervals is too high."""
    listed = (run for run in beats.listed_runs.of_class(_S) if _is_listed(run, rules_version))
    is_fast = memo.by_day(
        is_faster, _FAST_INTERVALS, Series(beats.times_s, beats.rr_s), _FAST_INTERVALS, high_rate
    )
    fast_s = spans_where(beats.times_s, is_fast, _FAST_INTERVALS)
    return [
        *(Finding(RUN, *run[:4], size=run.beats) for run in listed),
        *joined(HIGH_RATE, fast_s, ONE_PERIOD_S),
    ]


def _is_listed(run: Run, rules_version: int) -> bool:
    """Say whether a run is on the worklist. A slow one, an ectopic atrial rhythm, has to last."""
    if rules_version <= 2:
        return 60 * run.beats / run.per_minute >= LISTED_SVT_S
    is_fast = run.per_minute > TACHYCARDIA_PER_MINUTE and run.beats >= _FEWEST_SVT_BEATS
    return (is_fast or run.end_s - run.start_s >= SUSTAINED_S) and not run.is_escape


def _short_runs(state: State, findings: list[Finding]) -> list[Finding]:
    """Return the runs that are no part of any finding, as they are short or slow."""

    def holds_runs(finding: Finding) -> bool:
        if not finding.topic:
            return finding.kind.topic == RUN
        return finding.stands and (finding.topic == RUN or finding.kind.topic == RUN)

    runs = outside(state.beats.runs.of_class(_S), filter(holds_runs, findings))
    return [
        Finding(RUN, *run[:4], SHORT_RUN, size=run.beats, is_listed=False)
        for run, is_fringe in zip(runs, _are_fringes_of_af(state, runs).tolist(), strict=True)
        if not run.is_escape and not is_fringe
        if not state.reviewed_only or state.is_reviewed(run.start_s, run.end_s)
    ]


def _are_fringes_of_af(state: State, runs: list[Run]) -> Bools:
    """The first or last few beats of AF often lie just outside its label, and are no SVT."""
    starts_s, ends_s = np.reshape([run[:2] for run in runs], (-1, 2)).T
    in_af = state.labels.touches(
        AF_OR_FLUTTER_CODES, starts_s - _BESIDE_AF_S, ends_s + _BESIDE_AF_S
    )
    return state.rules.reads_ventricles_apart & in_af


FAMILY = Family(
    rows=(FLUTTER_OR_SVT_ROW, ATRIAL_TACHYCARDIA_ROW, RUN_ROW, HIGH_RATE_ROW),
    kinds=(FLUTTER_OR_SVT, RUN, HIGH_RATE),
    diagnoses=(SVT, ATRIAL_TACHYCARDIA, SINUS_TACHYCARDIA),
    find=_find,
    only_counted=_short_runs,
)
