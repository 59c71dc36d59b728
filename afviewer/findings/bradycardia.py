"""This family holds low rates and junctional rhythm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afviewer.analysis import Signal, SpanName
from afviewer.analysis.intervals import forget_intervals_in, trusted_intervals
from afviewer.arrays import Floats
from afviewer.findings import atrial, av_block, facts, pacing
from afviewer.findings.family import Family
from afviewer.findings.finding import ONE_PERIOD_S, ONE_RHYTHM_S, Finding, joined, spans_of
from afviewer.findings.rates import rates_over, spans_where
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
from afviewer.review.limits import Limits
from afviewer.review.state import State
from afviewer.timeline import Timeline

_SLOW_INTERVALS = 3
_SLACK_S = 0.1
_SLOW = ("slow", "atrial_rhythm_unclear", "junctional")
_NOT_SINUS = (Label.AF, Label.AF_REGULAR, Label.FLUTTER, Label.OTHER)

LOW_RATE_ROW = Arrhythmia("low_rate", N_("Low rate"), with_total=True)
JUNCTIONAL_ROW = Arrhythmia(
    "junctional",
    N_("Junctional rhythm"),
    is_rhythm=True,
    with_total=True,
    chambers=Chambers.VENTRICLES,
)

LOW_RATE = Kind(
    "slow",
    N_("Low rate"),
    LOW_RATE_ROW,
    Gravity.ABNORMAL,
    plural=N_("Low rates"),
    dismissals=(facts.AS_MISSED_BEATS, facts.AS_ARTEFACT),
)
JUNCTIONAL = Kind(
    "junctional",
    N_("Junctional rhythm"),
    JUNCTIONAL_ROW,
    Gravity.NOTABLE,
    short=N_("Junctional"),
    gathered=True,
    wfdb_note="NOD",
    dismissals=(
        Dismissal(N_("sinus rhythm"), (facts.relabelled([Label.OTHER], Label.SINUS),)),
        Dismissal(N_("another rhythm")),
    ),
    ruled_out_by=NAMING_LABELS,
)

SLOW_JUNCTIONAL = Diagnosis(
    "slow_junctional",
    N_("Slow junctional rhythm"),
    JUNCTIONAL_ROW,
    Gravity.ABNORMAL,
    short=N_("Slow junctional"),
    wfdb_note="NOD",
)
SINUS_BRADYCARDIA = Diagnosis(
    "sinus_bradycardia",
    N_("Sinus bradycardia"),
    LOW_RATE_ROW,
    Gravity.ABNORMAL,
    offered_for=_SLOW,
    becomes=LOW_RATE,
    facts=(facts.classed(BeatClass.NORMAL), facts.relabelled(_NOT_SINUS, Label.SINUS)),
)
JUNCTIONAL_RHYTHM = Diagnosis(
    "junctional",
    N_("Junctional rhythm"),
    JUNCTIONAL_ROW,
    Gravity.NOTABLE,
    short=N_("Junctional"),
    wfdb_note="NOD",
    offered_for=(*_SLOW[::-1], av_block.BLOCK),
    becomes=JUNCTIONAL,
    facts=(
        facts.classed(BeatClass.NORMAL),
        facts.escape_beats,
        facts.relabelled(facts.SINUS_LABELS, Label.OTHER),
    ),
)


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    beats_s, signal = state.beats.times_s, state.beats.signal_for_rates
    low_rates = state.memo.call(_all_low_rates, beats_s, signal, state.limits, state.rules.version)
    return [*low_rates, *(_junctional_rhythms(state) if state.rules.marks_p_waves else ())]


def _all_low_rates(
    beats_s: Floats, signal: Timeline, limits: Limits, rules_version: int
) -> list[Finding]:
    return _low_rates(beats_s, _slow_intervals(beats_s, signal, limits, rules_version), limits)


def _slow_intervals(
    beats_s: Floats, signal: Timeline, limits: Limits, rules_version: int
) -> Floats:
    """Return the RR interval that ends at each beat, or NaN if it is a pause or not trusted."""
    rr_s = trusted_intervals(beats_s, signal)
    rr_s[rr_s >= limits.pause_s] = np.nan
    if rules_version > 1:
        forget_intervals_in(signal.where([Signal.VENTRICULAR]), beats_s, rr_s)
    return rr_s


def _low_rates(beats_s: Floats, rr_s: Floats, limits: Limits) -> list[Finding]:
    """Find the stretches in which the rate over three RR intervals is under the limit."""
    is_slow = rates_over(rr_s, _SLOW_INTERVALS) < limits.low_rate
    return joined(LOW_RATE, spans_where(beats_s, is_slow, _SLOW_INTERVALS), ONE_PERIOD_S)


def _junctional_rhythms(state: State) -> Iterator[Finding]:
    """Yield junctional rhythm, unless a reader has given it another label or other beats."""
    analysis, beats = state.analysis, state.beats
    named = [label.code for label in NAMING_LABELS if label is not Label.NOISE]
    suspected = joined(JUNCTIONAL, analysis.spans_s(SpanName.JUNCTIONAL), ONE_RHYTHM_S)
    otherwise = [
        state.rhythms.relabelled.where(named),
        *map(analysis.spans_s, (SpanName.UNCLEAR, SpanName.BLOCKED)),
        analysis.labels.where(AF_OR_FLUTTER_CODES),
    ]
    for start_s, end_s in atrial.without(state, suspected, otherwise):
        inside = beats.between(start_s + _SLACK_S, end_s + _SLACK_S)
        classes, rr_s = beats.classes[inside], beats.rr_s[inside]
        is_wide = (classes == BeatClass.VENTRICULAR.code) | (classes == BeatClass.PACED.code)
        if is_wide.sum() <= len(classes) / 2:
            known_s = rr_s[np.isfinite(rr_s)]
            per_minute = 60 / float(np.median(known_s)) if len(known_s) else 0.0
            yield Finding(JUNCTIONAL, start_s, end_s, per_minute=per_minute)


def _with_low_rates(state: State, verdicts: Verdicts, findings: list[Finding]) -> list[Finding]:
    """Let each slow rhythm stand for the low rate in it, and keep only the rest of the low rates.

    The low rate of a rhythm that is dismissed is listed on its own again.
    """
    if not state.rules.marks_p_waves:
        return findings
    kinds, limits = (
        (av_block.BLOCK, pacing.CAPTURE_FAILURE, pacing.PACING_FAILURE, JUNCTIONAL),
        state.limits,
    )
    revised = [finding for finding in findings if finding.kind is not LOW_RATE]
    places = np.flatnonzero([finding.kind in kinds and finding.stands for finding in revised])
    starts_s, ends_s = spans_of(revised[place] for place in places).T
    for low_rate in (finding for finding in findings if finding.kind is LOW_RATE):
        during = places[(starts_s < low_rate.end_s) & (ends_s > low_rate.start_s)].tolist()
        if not during:
            revised.append(low_rate)
            continue
        inside = state.beats.between(low_rate.start_s, low_rate.end_s + _SLACK_S)
        beats_s = state.beats.times_s[inside]
        rr_s = _slow_intervals(beats_s, state.analysis.signal, limits, state.rules.version)
        rates, outside_s = rates_over(rr_s, _SLOW_INTERVALS), rr_s.copy()
        for place, rhythm in ((place, revised[place]) for place in during):
            is_in = (beats_s > rhythm.start_s + _SLACK_S) & (beats_s <= rhythm.end_s + _SLACK_S)
            outside_s[is_in] = np.nan
            reaches_in = np.convolve(is_in[1:], np.ones(_SLOW_INTERVALS), "valid")[: len(rates)]
            lowest = float(np.fmin.reduce(rates[reaches_in > 0], initial=np.inf))
            if lowest < (rhythm.lowest_per_minute or limits.low_rate):
                subtype = SLOW_JUNCTIONAL if rhythm.kind is JUNCTIONAL else rhythm.subtype
                revised[place] = replace(rhythm, lowest_per_minute=lowest, subtype=subtype)
        revised += map(verdicts.judged, _low_rates(beats_s, outside_s, limits))
    return revised


FAMILY = Family(
    rows=(LOW_RATE_ROW, JUNCTIONAL_ROW),
    kinds=(LOW_RATE, JUNCTIONAL),
    diagnoses=(SINUS_BRADYCARDIA, JUNCTIONAL_RHYTHM),
    subtypes=(SLOW_JUNCTIONAL,),
    find=_find,
    relate=_with_low_rates,
)
