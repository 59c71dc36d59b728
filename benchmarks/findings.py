"""Counts for the findings that a record's labels can check, such as block, flutter and VF."""

import numpy as np
import wfdb

from afviewer.arrays import nearest
from afviewer.evaluation.reference import Rhythm
from afviewer.findings.standing import findings_of
from afviewer.labels import AF_OR_FLUTTER_CODES, Label
from afviewer.timeline import Timeline

# For each rhythm of zio, the source's notes, and the kinds of finding that name it.
ZIO = {
    "block": ({"(BII", "(WENCKEBACH", "(B3"}, {"av_block"}),
    "junctional": ({"(NOD"}, {"junctional"}),
    "AF or flutter": ({"(AFIB", "(AFL"}, {"fibrillation"}),
    "SVT": ({"(SVTA"}, {"supraventricular_run", "fast_regular"}),
    "VT or IVR": ({"(VT", "(IVR"}, {"ventricular", "ventricular_run", "escape_rhythm"}),
}
ALARMS = {
    "asystole": {"asystole", "pause"},
    "bradycardia": {"slow"},
    "vt": {"ventricular", "ventricular_run"},
    "vf": {"ventricular", "ventricular_run"},
}
BEFORE_ALARM_S = 74, 90
P_TOLERANCE_S = 0.075
SINUS = (Label.SINUS.code, Label.ECTOPY.code)


def listed_findings(state) -> list[tuple[str, float, float]]:
    """List the findings as the JSON export does, which also names a low rate within a block."""
    findings = [(str(f.kind), f.start_s, f.end_s) for f in findings_of(state)]
    return findings + [
        ("slow", f.start_s, f.end_s) for f in findings_of(state) if f.lowest_per_minute
    ]


def zio_counts(entry, findings, labels) -> dict[str, dict[str, float]]:
    """Score one strip: a rhythm is there if any of the strip has it."""
    notes = set(wfdb.rdann(str(entry.stem), "atr").aux_note)
    kinds = {kind for kind, *_ in findings}
    kinds |= {"fibrillation"} if labels.total_s(AF_OR_FLUTTER_CODES) else set()
    return {
        f"zio, {name}": _confusion(bool(notes & true), bool(kinds & called))
        for name, (true, called) in ZIO.items()
    }


def alarm_counts(entry, findings) -> dict[str, dict[str, float]]:
    """Say whether a finding of the alarm's kind lies in the 16 s before it."""
    start_s, end_s = BEFORE_ALARM_S
    before = {kind for kind, first_s, last_s in findings if first_s < end_s and last_s > start_s}
    return {
        group: _confusion("true_alarm" in entry.tags, bool(before & ALARMS[alarm]))
        for alarm in entry.tags & set(ALARMS)
        for group in ("alarms", f"alarms, {alarm}")
    }


def p_wave_counts(entry, p_waves_s) -> dict[str, float]:
    """Match P waves within 75 ms, in the 0.45 s before each beat that cardiologists marked.

    qtdb marks some f-waves as `p`, so its records of AF are left out.
    """
    marks = wfdb.rdann(str(entry.stem), "waves")
    times_s, symbols = marks.sample / marks.fs, np.array(marks.symbol)
    beats_s = times_s[~np.isin(symbols, list("()ptu"))]
    if entry.source == "ludb":  # whose first beat is marked from its QRS on
        beats_s = beats_s[1:]

    def before_a_beat(waves_s):
        ahead_s = np.append(beats_s, np.inf)[np.searchsorted(beats_s, waves_s)] - waves_s
        return waves_s[(ahead_s > 0.04) & (ahead_s < 0.45)]

    true_s, found_s = before_a_beat(times_s[symbols == "p"]), before_a_beat(p_waves_s)
    matched = 0
    if len(true_s) and len(found_s):
        matched = np.sum(np.abs(found_s[nearest(found_s, true_s)] - true_s) <= P_TOLERANCE_S)
    return {"tp": matched, "fn": len(true_s) - matched, "fp": len(found_s) - matched}


def _confusion(true: bool, called: bool) -> dict[str, float]:
    return {
        "tp": true and called,
        "fn": true > called,
        "fp": called > true,
        "tn": not (true or called),
    }


def flutter_counts(analysis, reference, findings) -> dict[str, dict[str, float]]:
    """Count the segments of flutter that are named, and those that read as something misleading."""
    starts_s = analysis.edges_s[:-1]
    is_flutter = reference.segment_rhythms(starts_s, starts_s + 10) == Rhythm.FLUTTER
    labels, edges_s = analysis.detected[is_flutter], np.add.outer(starts_s[is_flutter], [0, 10])
    as_vt = _covered(findings, ALARMS["vt"], analysis).time_in([1], *edges_s.T) > 5
    cases = {"cases": len(labels)}
    return (
        {
            "flutter, named": cases | {"right": np.sum((labels == Label.FLUTTER.code) & ~as_vt)},
            "flutter, read as sinus, ectopy or VT": cases
            | {"wrong": np.sum(np.isin(labels, SINUS) | as_vt)},
        }
        if is_flutter.any()
        else {}
    )


def ventricular_counts(entry, analysis, reference, findings) -> dict[str, dict[str, float]]:
    """Count the reference's stretches of VT or VF that have a finding of that kind, and their time.

    cudb marks only VF and ventricular flutter. Of vfdb, the stretches of 10 s or more count.
    """
    spans_s = reference.rhythm.where([Rhythm.VENTRICULAR])
    if entry.source == "vfdb":
        spans_s = spans_s[np.diff(spans_s)[:, 0] >= 10]
    listed_s = _covered(findings, ALARMS["vt"], analysis).time_in([1], *spans_s.T)
    as_sinus_s, seconds = analysis.labels.time_in(SINUS, *spans_s.T), np.diff(spans_s).sum()
    name = f"{entry.source}: VT or VF"
    return {
        f"{name}, episodes listed": {"cases": len(spans_s), "right": np.sum(listed_s > 0)},
        f"{name}, time listed": {"cases": seconds, "right": listed_s.sum()},
        f"{name}, time read as sinus or ectopy": {"cases": seconds, "wrong": as_sinus_s.sum()},
    }


def _covered(findings, kinds, analysis) -> Timeline:
    spans = ((start_s, end_s, 1) for kind, start_s, end_s in findings if kind in kinds)
    return Timeline.constant(0, analysis.source.duration_s).painted(spans)
