"""Sorts a recording into one of three levels, and finds the one gravest thing in it."""

import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from afviewer.findings import atrial, pacing, standstill, supraventricular, ventricular
from afviewer.findings.bradycardia import LOW_RATE
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of, gravest_event
from afviewer.findings.terms import Gravity
from afviewer.language import N_
from afviewer.measurements.summary import unclear_s
from afviewer.review.limits import Setting
from afviewer.review.runs import SUSTAINED_S
from afviewer.review.state import State

_MOST_UNCLEAR_S, _MOST_UNCLEAR_SHARE = 1800, 0.25  # regular-RR AF may hide in that time
_KNOWN_AF = re.compile(
    r"ablat|cardiover|rate control|\bpvi\b"
    r"|(known|history of|persistent|permanent|chronic|recurrent)"
    r" (p?af|a-?fib|atrial f)|アブレーション|除細動|(持続性|永続性|慢性)心房細動|心房細動の?既往"
)


class Level(IntEnum):
    """A level says how soon a recording needs a cardiologist. The lowest is the soonest."""

    SEE_TODAY = 0
    ABNORMAL = 1
    NOTHING_NOTABLE = 2


@dataclass(frozen=True, slots=True)
class Criteria:
    """These are a lab's criteria for "see today". One that is 0 is switched off.

    Whatever threatens life is always to be seen today, and an ST shift never is.
    """

    pause_s: float = 4
    vt_beats: float = 10
    low_rate: float = 30
    high_rate: float = 180
    qtc_ms: float = 550
    dropped_beats: float = 0
    pacing_faults: float = 1
    new_af_minutes: float = 0


USUAL_CRITERIA = Criteria()
CRITERIA = {
    "pause_s": Setting(N_("A pause from"), N_("seconds"), 0, 6),
    "vt_beats": Setting(N_("VT from"), N_("beats"), 0, 100),
    "low_rate": Setting(N_("A rate under"), N_("a minute"), 0, 70),
    "high_rate": Setting(N_("30 s of AF, flutter or SVT from"), N_("a minute"), 0, 300),
    "qtc_ms": Setting(N_("A long QTc from"), N_("ms"), 0, 700),
    "dropped_beats": Setting(N_("Any second-degree AV block from"), N_("dropped beats"), 0, 1000),
    "pacing_faults": Setting(N_("Failure to capture or to pace from"), N_("times"), 0, 1000),
    "new_af_minutes": Setting(N_("An episode of new AF from"), N_("minutes"), 0, 1440),
}
_FAST_ROWS = (atrial.AF_ROW, atrial.FLUTTER_ROW, *supraventricular.FAMILY.rows)
_PACING_FAULTS = (pacing.CAPTURE_ROW, pacing.PACE_ROW)


class Triage(NamedTuple):
    """A triage gives a recording's level by its events, and the event that has decided it."""

    level: Level
    event: Finding | None


def triage(state: State, criteria: Criteria) -> Triage:
    """Find the gravest event that meets the criteria, or else the gravest that is notable."""
    events = [event for same in events_of(state).values() for event in same if event.is_listed]
    if urgent := _meeting(state, criteria, events):
        return Triage(Level.SEE_TODAY, min(urgent, key=by_gravity))
    notable = [event for event in events if event.gravity <= Gravity.NOTABLE]
    notable += atrial.short_af_runs(state)[:1] if not state.clinical_episodes else []
    if not notable and unclear_s(state) >= min(
        _MOST_UNCLEAR_S, _MOST_UNCLEAR_SHARE * state.duration_s
    ):
        notable = events_of(state)[atrial.UNCLEAR_ROW]
    gravest = min(notable, key=by_gravity, default=None)
    return Triage(Level.ABNORMAL if gravest else Level.NOTHING_NOTABLE, gravest)


def headline_event(state: State, criteria: Criteria) -> tuple[Finding | None, bool]:
    """Return the event for which a recording is to be seen today and True, or else its gravest."""
    level, event = triage(state, criteria)
    return (event, True) if level is Level.SEE_TODAY else (gravest_event(state), False)


def is_af_known(state: State) -> bool:
    """Say whether the indication or an earlier recording shows that the patient has had AF."""
    indication = unicodedata.normalize("NFKC", state.patient.indication).lower()
    was_found = any(earlier.figures.get("af_burden") for earlier in state.earlier_recordings)
    return was_found or _KNOWN_AF.search(indication) is not None


def _meeting(state: State, criteria: Criteria, events: list[Finding]) -> list[Finding]:
    is_known = is_af_known(state)
    dropped = sum(event.dropped_beats for event in events)
    faults = sum(event.row in _PACING_FAULTS for event in events)

    def meets(event: Finding) -> bool:
        assert event.row
        beats = event.beats or event.duration_s * event.per_minute / 60
        is_fast = event.row in _FAST_ROWS and event.duration_s >= SUSTAINED_S
        lowest = (
            state.beats.lowest_rate(*event.span)
            if event.kind is LOW_RATE
            else event.lowest_per_minute
        )
        is_new_af = event.row is atrial.AF_ROW and not is_known
        return (
            event.threatens_life
            or (event.row is standstill.PAUSE_ROW and 0 < criteria.pause_s <= event.duration_s)
            or (ventricular.VT_ROW.includes(event.row) and 0 < criteria.vt_beats <= beats)
            or 0 < lowest < criteria.low_rate
            or (is_fast and 0 < criteria.high_rate <= event.per_minute)
            or 0 < criteria.qtc_ms <= event.qtc_ms - event.qrs_allowance_ms
            or (event.dropped_beats > 0 and 0 < criteria.dropped_beats <= dropped)
            or (event.row in _PACING_FAULTS and 0 < criteria.pacing_faults <= faults)
            or (is_new_af and 0 < criteria.new_af_minutes <= event.duration_s / 60)
        )

    return list(filter(meets, events))
