"""This family holds AF and flutter, which are labels, and the time in which AF may be hidden."""

from dataclasses import replace
from itertools import compress

import numpy as np

from afviewer.analysis import Analysis, SpanName
from afviewer.analysis.intervals import REGULAR_BELOW
from afviewer.arrays import Floats, count_between
from afviewer.dsp.grid import SEGMENT_S
from afviewer.dsp.intervals import irregularity
from afviewer.findings.family import Family
from afviewer.findings.finding import ONE_PERIOD_S, Finding, joined, spans_of
from afviewer.findings.terms import (
    NAMING_LABELS,
    Arrhythmia,
    Chambers,
    Diagnosis,
    Gravity,
    Kind,
    Role,
)
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import AF_CODES, AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.language import N_
from afviewer.review.episodes import Episode
from afviewer.review.log.edits import Action
from afviewer.review.runs import TACHYCARDIA_PER_MINUTE
from afviewer.review.state import State
from afviewer.timeline import Timeline

_UNCERTAIN_P = 0.3
_NEAR_S = 60  # uncertain stretches that are closer than this are one
_SHORTEST_REMNANT_S = 3.0  # of a rhythm that has been cut

AF_ROW = Arrhythmia("af", N_("Atrial fibrillation"), always_reported=True, absence=N_("AF"))
FLUTTER_ROW = Arrhythmia(
    "flutter", N_("Atrial flutter"), always_reported=True, absence=N_("flutter"), with_total=True
)
UNCLEAR_ROW = Arrhythmia(
    "atrial_rhythm_unclear",
    N_("Atrial rhythm unclear"),
    is_rhythm=True,
    with_total=True,
    chambers=Chambers.ATRIA,
)

REGULAR_AF = Kind(
    "regular",
    N_("Regular-RR AF"),
    AF_ROW,
    Gravity.ABNORMAL,
    role=Role.LABELS,
    label=Label.AF_REGULAR,
    rank=-1,
)
EPISODE = Kind(
    "episode",
    N_("AF episode"),
    AF_ROW,
    Gravity.ABNORMAL,
    role=Role.LABELS,
    label=Label.AF,
    plural=N_("AF episodes"),
)
SHORT_RUN = Kind(
    "short_run",
    N_("Short AF run"),
    AF_ROW,
    Gravity.NOTABLE,
    role=Role.LABELS,
    label=Label.AF,
    plural=N_("Short runs of AF"),
)
FLUTTER = Kind(
    "flutter",
    N_("Flutter"),
    FLUTTER_ROW,
    Gravity.ABNORMAL,
    role=Role.LABELS,
    label=Label.FLUTTER,
    says=(Label.FLUTTER,),
)
UNCLEAR = Kind(
    "atrial_rhythm_unclear",
    N_("Atrial rhythm unclear"),
    UNCLEAR_ROW,
    Gravity.MINOR,
    gathered=True,
    ruled_out_by=NAMING_LABELS,
)
UNCERTAIN = Kind(
    "uncertain",
    N_("Possible AF"),
    None,
    Gravity.MINOR,
    role=Role.LABELS,
    says=(Label.AF, Label.AF_REGULAR),
)
DISPUTED = Kind(
    "disputed",
    N_("Second opinion differs"),
    None,
    Gravity.MINOR,
    role=Role.LABELS,
    from_aid=True,
)

# The report names a stretch by its label.
_AS_REPORTED = {
    Label.AF: Diagnosis("af", N_("AF"), AF_ROW, Gravity.ABNORMAL),
    Label.AF_REGULAR: Diagnosis("af_regular", N_("AF with a regular RR"), AF_ROW, Gravity.ABNORMAL),
    Label.FLUTTER: Diagnosis("flutter", N_("Atrial flutter"), FLUTTER_ROW, Gravity.ABNORMAL),
}


def as_event(state: State, run: Episode) -> Finding:
    """Make the event of a stretch of AF or flutter, with its mean ventricular rate."""
    return Finding(
        EPISODE if run.label.is_af else FLUTTER,
        run.start_s,
        run.end_s,
        per_minute=state.beats.mean_rate(run.start_s, run.end_s),
        subtype=_AS_REPORTED[run.label],
        label=run.label,
    )


def short_af_runs(state: State) -> list[Finding]:
    """Return the runs of AF that are too short to count as episodes, the longest first."""
    runs = (run for run in state.clinical_runs if not state.is_episode(run))
    events = with_review(state, [as_event(state, run) for run in runs])
    return sorted(events, key=lambda event: -event.duration_s)


def with_review(state: State, stretches: list[Finding]) -> list[Finding]:
    """Return some spans of labels, of which those are confirmed whose time is all reviewed."""
    spans_s = spans_of(stretches).T
    done, in_bulk = state.is_reviewed(*spans_s), state.in_bulk.fills([1], *spans_s)
    return [
        replace(stretch, verdict=Action.CONFIRM, in_bulk=is_bulk) if is_done else stretch
        for stretch, is_done, is_bulk in zip(stretches, done, in_bulk.tolist(), strict=True)
    ]


def without(
    state: State, findings: list[Finding], removed: list[Floats]
) -> list[tuple[float, float]]:
    """Return what is left of some findings' spans once others are taken out, without slivers."""
    spans_s, blank = spans_of(findings), Timeline.constant(0, state.duration_s)
    whole = blank.painted((start_s, end_s, 1) for start_s, end_s in spans_s)
    left_s = whole.painted((a, b, 0) for a, b in np.concatenate(removed)).where([1])
    is_uncut = np.isin(left_s, spans_s).all(axis=1)
    is_kept = is_uncut | (np.diff(left_s)[:, 0] >= _SHORTEST_REMNANT_S)
    return [(start_s, end_s) for start_s, end_s in left_s[is_kept].tolist()]


def _unclear(state: State, verdicts: Verdicts) -> list[Finding]:
    spans_s = state.analysis.spans_s
    unclear = joined(UNCLEAR, spans_s(SpanName.UNCLEAR), ONE_PERIOD_S)
    if not state.rules.marks_p_waves:
        return unclear
    explained = [spans_s(SpanName.JUNCTIONAL), spans_s(SpanName.BLOCKED)]
    unclear = [Finding(UNCLEAR, *span) for span in without(state, unclear, explained)]
    return _without_named_parts(state, unclear)


def _without_named_parts(state: State, unclear: list[Finding]) -> list[Finding]:
    """Cut out what a reader has relabelled. A stretch that is named whole stays, as answered."""
    given, named = state.rhythms.relabelled_since_format_4, [each.code for each in NAMING_LABELS]
    spans_s = spans_of(unclear).T
    is_cut = given.touches(named, *spans_s) & ~given.fills(named, *spans_s)
    left_s = without(state, list(compress(unclear, is_cut)), [given.where(named)])
    return [*compress(unclear, ~is_cut), *(Finding(UNCLEAR, *span) for span in left_s)]


def _episodes(state: State, findings: list[Finding]) -> list[Finding]:
    """Return the episodes of AF as a clinician counts them, and the stretches of flutter."""
    flutter_s = state.labels.where([Label.FLUTTER.code]).tolist()
    runs = [*state.clinical_episodes, *(Episode(a, b, Label.FLUTTER) for a, b in flutter_s)]
    return with_review(state, [as_event(state, run) for run in runs])


def _spans_of_labels(state: State, verdicts: Verdicts) -> list[Finding]:
    """Return each span of AF or flutter, and each that was nearly called AF."""
    runs = state.clinical_runs
    spans_s = np.reshape([(run.start_s, run.end_s) for run in runs], (-1, 2))
    is_irregular = state.labels.touches([Label.AF.code], *spans_s.T)
    stretches = [
        *joined(REGULAR_AF, state.labels.where([Label.AF_REGULAR.code])),
        *(
            Finding(EPISODE if state.is_episode(run) else SHORT_RUN, run.start_s, run.end_s)
            for run, irregular in zip(runs, is_irregular, strict=True)
            if irregular
        ),
    ]
    claims = [
        *joined(FLUTTER, state.analysis.labels.where([Label.FLUTTER.code])),
        *_outside_vt(state, state.memo.call(_nearly_af, state.analysis)),
    ]
    return with_review(state, stretches) + [
        replace(each, verdict=Action.DISMISS) if each.done and not holds(state, each) else each
        for each in with_review(state, claims)
    ]


def _outside_vt(state: State, stretches: list[Finding]) -> list[Finding]:
    """Leave out the stretches that are mostly fast ventricular beats, which are listed as VT."""
    spans_s = spans_of(stretches).T
    counts = count_between(state.beats.times_of(BeatClass.VENTRICULAR), *spans_s)
    is_vt = 60 * counts > TACHYCARDIA_PER_MINUTE * (spans_s[1] - spans_s[0])
    return [stretch for stretch, in_vt in zip(stretches, is_vt, strict=True) if not in_vt]


def holds(state: State, stretch: Finding) -> bool:
    """Say whether most of a stretch has a label that agrees with what its kind says."""
    codes = [label.code for label in stretch.kind.says]
    return not codes or 2 * float(state.labels.time_in(codes, *stretch.span)) >= stretch.duration_s


def label_if_true(state: State, stretch: Finding) -> Label:
    """Return the label that a stretch has if it is what its kind says."""
    rr_s = state.beats.rr_s[state.beats.between(*stretch.span)]
    is_regular = np.isfinite(np.diff(rr_s)).sum() >= 2 and irregularity(rr_s) < REGULAR_BELOW
    return stretch.kind.says[-1 if is_regular else 0]


def _nearly_af(analysis: Analysis) -> list[Finding]:
    """Find the stretches that were nearly called AF. Their size is the AF that they may hold."""
    p_af = np.nan_to_num(np.where(np.isin(analysis.detected, AF_CODES), 0, analysis.p_af))
    nearly = Timeline.of(analysis.edges_s, p_af > _UNCERTAIN_P)
    nearly = nearly.painted((a, b, 0) for a, b in analysis.labels.where(AF_CODES))
    spans_s = nearly.where([1]) if analysis.rules_version == 1 else _worth_a_look(analysis, nearly)
    so_far_s = np.append(0, np.cumsum(p_af * np.diff(analysis.edges_s)))
    expected_s = np.diff(np.interp(spans_s, analysis.edges_s, so_far_s))[:, 0]
    return [
        Finding(UNCERTAIN, start_s, end_s, size=size)
        for (start_s, end_s), size in zip(spans_s.tolist(), expected_s.tolist(), strict=True)
    ]


def _worth_a_look(analysis: Analysis, nearly_af: Timeline) -> Floats:
    """Leave out the fringes of what is listed anyway, and an unclear rhythm. Join the near ones."""
    labels, listed = analysis.labels, AF_OR_FLUTTER_CODES
    unclear = ((start_s, end_s, 0) for start_s, end_s in analysis.spans_s(SpanName.UNCLEAR))
    spans = nearly_af.painted(unclear).where([1])
    is_short = np.diff(spans)[:, 0] <= 2 * SEGMENT_S
    is_fringe = is_short & labels.touches(listed, spans[:, 0] - 1, spans[:, 1] + 1)
    kept = spans[~is_fringe & ~labels.touches(listed, *spans.T)]
    gaps = kept.ravel()[1:-1].reshape(-1, 2)
    apart = (np.diff(gaps)[:, 0] > _NEAR_S) | labels.touches(listed, *gaps.T)
    return np.concatenate([kept[:1, 0], gaps[apart].ravel(), kept[-1:, 1]]).reshape(-1, 2)


FAMILY = Family(
    rows=(AF_ROW, FLUTTER_ROW, UNCLEAR_ROW),
    kinds=(REGULAR_AF, EPISODE, SHORT_RUN, FLUTTER, UNCLEAR, UNCERTAIN, DISPUTED),
    find=_unclear,
    only_listed=_spans_of_labels,
    only_counted=_episodes,
)
