"""This family holds the pauses with their causes, and asystole."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afviewer.analysis import Conduction, PWaves, Signal, SpanName
from afviewer.arrays import Floats
from afviewer.findings import av_block, facts, pacing
from afviewer.findings.block_finder import BlockFinder
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding, joined, spans_of
from afviewer.findings.terms import Arrhythmia, Chambers, Diagnosis, Dismissal, Gravity, Kind
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import AF_CODES, AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.language import N_
from afviewer.review.beat_changes import reclassification
from afviewer.review.log.edits import Action, Change
from afviewer.review.p_waves import WITHOUT_P_WAVES
from afviewer.review.rules import NO_TEMPLATE
from afviewer.review.state import State
from afviewer.timeline import Timeline

_ASYSTOLE_S = 10.0
_LONG_PAUSE_S = 6.0
_LONGEST_PAUSE_S = 30.0  # a longer flat line is more often a lead that has come off
_SHORTEST_NAMED_S = 1.5  # a selection without such an interval has false beats in it
_MOST_NOISE_IN_PAUSE = 0.3
_BESIDE_PAUSE_S = 1.0
_SINUS_BEFORE_PAUSE_S = 4.0
_ESCAPE_REACH_S = 0.4  # a P wave this near the end of a pause has only met the escape beat
_SLACK_S = 0.1


def _between_beats(state: State, start_s: float, end_s: float) -> tuple[float, float]:
    """Widen a span to the beats on either side of it, where there are any nearby."""
    before = state.beats.times_s[state.beats.between(start_s - _ASYSTOLE_S, start_s + _SLACK_S)]
    after = state.beats.times_s[state.beats.between(end_s - _SLACK_S, end_s + _ASYSTOLE_S)]
    return float(max(before, default=start_s)), float(min(after, default=end_s))


def _pause_in(state: State, selection: Finding) -> Finding:
    """Return the longest RR interval in a selection, or all of it if false beats fill it."""
    start_s, end_s = _between_beats(state, *selection.span)
    inside_s = state.beats.times_s[state.beats.between(start_s + _SLACK_S, end_s - _SLACK_S)]
    edges_s = np.concatenate([[start_s], inside_s, [end_s]])
    longest = int(np.diff(edges_s).argmax())
    if np.diff(edges_s)[longest] >= max(_SHORTEST_NAMED_S, 1.5 * np.median(np.diff(edges_s))):
        start_s, end_s = edges_s[longest : longest + 2].tolist()
    return Finding(PAUSE, start_s, end_s)


def _standstill(state: State, finding: Finding) -> list[Change]:
    """The heart did not beat. That time is read, and counts in the rates and the longest RR."""
    span = _between_beats(state, *finding.span)
    false_s = state.beats.times_s[state.beats.between(span[0] + _SLACK_S, span[1] - _SLACK_S)]
    changes = [Change(Action.STANDSTILL, *span), Change(Action.READABLE, *span)]
    return [*changes, reclassification(false_s, BeatClass.ARTEFACT)] if len(false_s) else changes


ASYSTOLE_ROW = Arrhythmia(
    "asystole", N_("Asystole"), is_rhythm=True, may_be=("pause",), chambers=Chambers.VENTRICLES
)
PAUSE_ROW = Arrhythmia(
    "pause",
    N_("Pauses"),
    always_reported=True,
    absence=N_("pause of {pause_s:g} s or more"),
    is_rhythm=True,
    chambers=Chambers.VENTRICLES,
)


def _cause(code: str, caption: str, short: str = "") -> Diagnosis:
    return Diagnosis(
        f"pause_{code}",
        caption,
        PAUSE_ROW,
        Gravity.DANGEROUS,
        short=short,
        threatens_life_from_s=_LONG_PAUSE_S,
        export=("cause", code),
    )


def _nameable(id: str, cause: Diagnosis) -> Diagnosis:
    """Make a cause that a reader can give too. Up to format 3, that made a flat line asystole."""
    named = replace(
        cause, id=id, offered_for=("pause", "asystole"), placed=_pause_in, facts=(_standstill,)
    )
    return replace(named, up_to_format_3=replace(named, row=ASYSTOLE_ROW))


ASYSTOLE = Diagnosis(
    "asystole",
    N_("Asystole"),
    ASYSTOLE_ROW,
    Gravity.THREATENS_LIFE,
    offered_for=("asystole", "pause", "signal_lost"),
    becomes="asystole",
    placed=_pause_in,
    facts=(_standstill,),
)
SINUS_PAUSE = _nameable("sinus_pause", _cause("sinus", N_("Sinus pause")))
CONVERSION_PAUSE = _nameable("conversion_pause", _cause("conversion", N_("Conversion pause")))
BY_CAPTURE_FAILURE = _cause(
    "capture_failure", N_("Pause by failure to capture"), N_("Pause, no capture")
)
BY_BLOCK = _cause("av_block", N_("Pause by AV block"), N_("Pause by block"))
IN_AF, IN_FLUTTER = _cause("in_af", N_("Pause in AF")), _cause("in_flutter", N_("Pause in flutter"))
OR_ARTEFACT = Diagnosis(
    "pause_artefact",
    N_("Pause"),
    PAUSE_ROW,
    Gravity.DANGEROUS,
    unconfirmed=(N_("Pause or artefact"), N_("Pause or artefact")),
    rank=1,
    export=("cause", "artefact"),
)

PAUSE = Kind(
    "pause",
    N_("Pause"),
    PAUSE_ROW,
    Gravity.DANGEROUS,
    plural=N_("Pauses"),
    threatens_life_from_s=_LONG_PAUSE_S,
    facts=(_standstill,),
    dismissals=(facts.AS_MISSED_BEATS, facts.AS_ARTEFACT),
    keeps_row=True,
    ends_on_beats=True,
)
FLAT_LINE = Kind(
    "asystole",
    N_("Asystole or leads off"),
    ASYSTOLE_ROW,
    Gravity.THREATENS_LIFE,
    short=N_("Asystole?"),
    shares_topic=PAUSE,
    part_of=(PAUSE,),
    facts=(_standstill,),
    dismissals=(Dismissal(N_("lost signal"), (facts.noise,)),),
    confirmed_as=ASYSTOLE,
    ambiguous=True,
)


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    """Find the pauses, and the flat stretches but for short ones that are listed as a pause."""
    # P waves may be among the beats of release 0.1, so there a flat line is never a pause.
    longest_flat_s = _LONGEST_PAUSE_S if state.rules.classifies_beats else 0
    beats, pause_s = state.beats, state.limits.pause_s
    pauses = state.memo.call(_long_intervals, beats.times_s, beats.signal, pause_s, longest_flat_s)
    flat_s = (
        span
        for span in state.analysis.signal.where([Signal.FLAT])
        if span[1] - span[0] >= _ASYSTOLE_S
        or not any(start_s < span.mean() < end_s for start_s, end_s in pauses)
    )
    finder = av_block.block_finder(state)
    spans = dict.fromkeys([*pauses, *(_with_signs_of_life(state, finder) if finder else ())])
    return [*(Finding(PAUSE, *span) for span in spans), *joined(FLAT_LINE, flat_s)]


def _long_intervals(
    beats_s: Floats, signal: Timeline, pause_s: float, longest_flat_s: float
) -> list[tuple[float, float]]:
    """Find the long RR intervals in which the heart seems truly not to have beaten."""
    long = np.flatnonzero(np.diff(beats_s) >= pause_s)
    starts_s, ends_s = beats_s[long], beats_s[long + 1]
    lengths_s = ends_s - starts_s
    busy_s = signal.time_in([Signal.NOISY, Signal.VENTRICULAR], starts_s, ends_s)
    is_real = (
        ~signal.touches([Signal.MISSING, Signal.LOST], starts_s, ends_s)
        & (busy_s < _MOST_NOISE_IN_PAUSE * lengths_s)
        & (~signal.touches([Signal.FLAT], starts_s, ends_s) | (lengths_s < longest_flat_s))
    )
    return list(zip(starts_s[is_real].tolist(), ends_s[is_real].tolist(), strict=True))


def _with_signs_of_life(state: State, finder: BlockFinder) -> Iterator[tuple[float, float]]:
    """Yield the RR intervals of a pause's length that hold a dropped P wave or a lost spike.

    Those show that the electrodes are on. So such a standstill is a pause however long it is, and
    also if it lasts to the end of the recording.
    """
    edges_s, parts = finder.edges_s, [finder.blocked_spans()]
    for start_s, end_s in pacing.faults_s(state).get(pacing.CAPTURE_FAILURE, np.zeros((0, 2))):
        first, stop = np.searchsorted(edges_s, [start_s + _SLACK_S, end_s - _SLACK_S])
        parts.append(np.column_stack([edges_s[first - 1 : stop], edges_s[first : stop + 1]]))
    spans_s = np.concatenate(parts)
    spans_s = spans_s[np.diff(spans_s)[:, 0] >= state.limits.pause_s]
    is_unread = state.analysis.signal.touches([Signal.MISSING, Signal.LOST], *spans_s.T)
    is_unread |= state.rhythms.excluded.touches([1], *spans_s.T)
    yield from map(tuple, spans_s[~is_unread].tolist())


def _with_causes(state: State, verdicts: Verdicts, findings: list[Finding]) -> list[Finding]:
    """Give each pause its cause where that is plain, or note that artefact may hide beats in it."""
    kinds = (av_block.BLOCK, pacing.CAPTURE_FAILURE)
    causes = [finding for finding in findings if finding.kind in kinds and finding.stands]
    starts_s, ends_s = spans_of(causes).T
    marks = state.beats.marks

    def cause_of(pause: Finding) -> Diagnosis | None:
        is_during = (starts_s < pause.end_s - _SLACK_S) & (ends_s > pause.start_s + _SLACK_S)
        during = {causes[index].kind for index in np.flatnonzero(is_during)}
        if state.p_waves and pacing.CAPTURE_FAILURE in during:
            return BY_CAPTURE_FAILURE
        inside = state.p_waves and state.p_waves.between(*pause.span)
        if inside and av_block.BLOCK in during and len(inside.times_of(Conduction.DROPPED)):
            return BY_BLOCK
        if BeatClass.ARTEFACT.code in marks.classes[marks.between(*pause.span)]:
            return OR_ARTEFACT
        return _atrial_cause(state, state.p_waves, *pause.span) if state.p_waves else None

    findings = [replace(f, subtype=cause_of(f)) if f.kind is PAUSE else f for f in findings]
    return findings + list(map(verdicts.judged, _unexplained(state, findings)))


def _unexplained(state: State, findings: list[Finding]) -> Iterator[Finding]:
    """Yield each gap without a believable QRS for which no other rule has made an item."""
    kinds = (PAUSE, FLAT_LINE, "ventricular")
    starts_s, ends_s = spans_of(finding for finding in findings if finding.kind in kinds).T
    marks = state.beats.marks
    for start_s, end_s in state.analysis.spans_s(SpanName.WITHOUT_QRS).tolist():
        inside = marks.between(start_s + _SLACK_S, end_s - _SLACK_S)
        is_beat = marks.checked[inside] & (marks.classes[inside] != BeatClass.ARTEFACT.code)
        is_listed = ((starts_s < end_s - _SLACK_S) & (ends_s > start_s + _SLACK_S)).any()
        is_added = marks.templates[inside] == NO_TEMPLATE
        if (
            not (is_listed or (is_beat | is_added).any())
            and end_s - start_s >= state.limits.pause_s
        ):
            yield Finding(PAUSE, start_s, end_s, subtype=OR_ARTEFACT)


def _atrial_cause(state: State, p_waves: PWaves, start_s: float, end_s: float) -> Diagnosis | None:
    """Tell the cause of a pause by what the atria did before it, in it and after it."""
    inside, in_force = p_waves.between(start_s, end_s), state.rhythms.in_force
    before = _codes_in(in_force, start_s - _BESIDE_PAUSE_S, start_s + _SLACK_S)
    after = _codes_in(in_force, end_s, end_s + _BESIDE_PAUSE_S)
    if before & {*AF_OR_FLUTTER_CODES}:
        if len(inside.times_s) or (after and after.isdisjoint(WITHOUT_P_WAVES)):
            return CONVERSION_PAUSE
        if after.intersection(AF_CODES):
            return IN_AF
        return IN_FLUTTER if Label.FLUTTER.code in after else None

    leading = p_waves.between(start_s - _SINUS_BEFORE_PAUSE_S, start_s)
    unconducted_s = inside.times_s[inside.conduction != Conduction.CONDUCTED]
    labels = _codes_in(in_force, start_s, end_s) | _codes_in(state.analysis.labels, start_s, end_s)
    is_sinus_pause = (
        len(leading.times_of(Conduction.CONDUCTED)) > 0
        and labels.isdisjoint(WITHOUT_P_WAVES)
        and (unconducted_s > end_s - _ESCAPE_REACH_S).all()
    )
    return SINUS_PAUSE if is_sinus_pause else None


def _codes_in(timeline: Timeline, start_s: float, end_s: float) -> set[int]:
    return {code for *_, code in timeline.spans(start_s, end_s)}


FAMILY = Family(
    rows=(ASYSTOLE_ROW, PAUSE_ROW),
    kinds=(FLAT_LINE, PAUSE),
    diagnoses=(ASYSTOLE, SINUS_PAUSE, CONVERSION_PAUSE),
    subtypes=(BY_CAPTURE_FAILURE, BY_BLOCK, IN_AF, IN_FLUTTER, OR_ARTEFACT),
    find=_find,
    relate=_with_causes,
)
