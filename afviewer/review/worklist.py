"""What a reviewer should look at, in the order in which it matters."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afviewer.arrays import Floats
from afviewer.detection.analysis import Analysis, Finding, Kind
from afviewer.labels import AF_CODES, Label, Status
from afviewer.review.edits import Action, Change
from afviewer.review.state import State
from afviewer.review.summary import FINDING_TITLES
from afviewer.timeline import Timeline

FLAG, SYMPTOM = "flag", "symptom"
REGULAR, EPISODE, SHORT_RUN, UNCERTAIN = "regular", "episode", "short_run", "uncertain"
DISPUTED, UNUSUAL = "disputed", "unusual"
TITLES: dict[str, str] = {
    FLAG: "Flag",
    **{str(kind): title for kind, title in FINDING_TITLES.items()},
    SYMPTOM: "Symptom",
    REGULAR: "Regular-RR AF",
    EPISODE: "AF episode",
    SHORT_RUN: "Short AF run",
    UNCERTAIN: "Uncertain",
    DISPUTED: "Second opinion differs",
    UNUSUAL: "Unusual",
}
URGENT = (Kind.VENTRICULAR, Kind.ASYSTOLE, Kind.PAUSE, Kind.AV_BLOCK, Kind.SLOW)
# These lead the list, in this order. The other kinds follow together, by what is at stake.
_RANKS = {kind: rank for rank, kind in enumerate((FLAG, *URGENT, SYMPTOM))}
_UNCERTAIN_P = 0.3
# The least chance that a call is wrong, whatever the detector's own confidence.
_DOUBT = {REGULAR: 0.5, EPISODE: 0.05, SHORT_RUN: 0.05, UNCERTAIN: 0.0, DISPUTED: 0.3}


class Hint(NamedTuple):
    """A place that an aid points to. A review keeps what was decided there, but not the hint."""

    kind: str
    start_s: float
    end_s: float
    note: str = ""
    moment_s: float | None = None


class Item(NamedTuple):
    kind: str
    start_s: float
    end_s: float
    stake_s: float  # about how much AF time a correction would change
    done: bool
    dismissed: bool = False
    note: str = ""
    moment_s: float | None = None  # of a symptom or an unusual beat; the span is the time around

    @property
    def time_s(self) -> float:
        return self.start_s if self.moment_s is None else self.moment_s

    @property
    def key(self) -> tuple[str, float, float]:
        return self.kind, self.start_s, self.end_s

    @property
    def is_span_of_labels(self) -> bool:
        """Such an item is done once its time is reviewed; any other needs a verdict of its own."""
        return self.kind in _DOUBT

    def verdict(self, stands: bool) -> Change:
        action = Action.CONFIRM if stands else Action.DISMISS
        return Change(action, self.start_s, self.end_s, text=self.kind)


def worklist(state: State, hints: Sequence[Hint] = ()) -> list[Item]:
    items = [
        *_notes(state),
        *(_finding(state, f) for f in state.all_findings),
        *_spans(state),
        *(_hinted(state, hint) for hint in hints),
    ]

    def order(item: Item) -> tuple[int, float, float]:
        return _RANKS.get(item.kind, len(_RANKS)), -item.stake_s, item.start_s

    return sorted(items, key=order)


def _judged(
    state: State, kind: str, start_s: float, end_s: float, stake_s: float, note: str
) -> Item:
    verdict = state.verdict(kind, start_s, end_s)
    return Item(kind, start_s, end_s, stake_s, verdict is not None, verdict is Action.DISMISS, note)


def _finding(state: State, finding: Finding) -> Item:
    length_s = finding.end_s - finding.start_s
    return _judged(state, str(finding.kind), finding.start_s, finding.end_s, length_s / 2, "")


def _hinted(state: State, hint: Hint) -> Item:
    kind, start_s, end_s, note, moment_s = hint
    if kind not in _DOUBT:
        return _judged(state, kind, start_s, end_s, 0, note)._replace(moment_s=moment_s)
    done = state.unreviewed_s(start_s, end_s) < 1e-6
    return Item(kind, start_s, end_s, _DOUBT[kind] * (end_s - start_s), done, note=note)


def _notes(state: State) -> Iterator[Item]:
    flags: dict[tuple[float, float], str] = {}
    for edit in state.in_force:
        for c in edit.changes:
            if c.action is Action.FLAG:
                earlier = flags.get((c.start_s, c.end_s), "")
                flags[c.start_s, c.end_s] = f"{earlier}\n{edit.reviewer}: {c.text}".strip()
    for span, note in flags.items():
        yield _judged(state, FLAG, *span, 0, note)
    for time_s, text in state.all_symptoms:
        span = state.around_symptom(time_s)
        if span[0] < span[1]:
            yield _judged(state, SYMPTOM, *span, 0, text)._replace(moment_s=time_s)


@lru_cache(maxsize=1)
def _doubts(analysis: Analysis) -> tuple[Floats, Floats]:
    """The stretches that were nearly called AF, and the expected wrong seconds up to each edge."""
    called_af = np.isin(analysis.detected, AF_CODES)
    p_wrong = np.nan_to_num(np.where(called_af, 1 - analysis.p_af, analysis.p_af))
    nearly = Timeline.of(analysis.edges_s, ~called_af & (p_wrong > _UNCERTAIN_P))
    uncertain = nearly.painted((a, b, 0) for a, b in analysis.labels.where(AF_CODES)).where([1])
    return uncertain, np.append(0, np.cumsum(p_wrong * np.diff(analysis.edges_s)))


def _spans(state: State) -> Iterator[Item]:
    analysis = state.analysis
    uncertain, wrong_s = _doubts(analysis)
    af = state.labels.where(AF_CODES)
    plain = state.labels.time_in([Label.AF.code], *af.T) > 1e-6
    long = np.array([state.is_episode(run) for run in state.af_runs], bool)
    spans: dict[str, Floats] = {
        REGULAR: state.labels.where([Label.AF_REGULAR.code]),
        EPISODE: af[plain & long],
        SHORT_RUN: af[plain & ~long],
        UNCERTAIN: uncertain,
    }
    for kind, found in spans.items():
        expected_s = np.diff(np.interp(found, analysis.edges_s, wrong_s))[:, 0]
        stakes_s = np.maximum(expected_s, _DOUBT[kind] * np.diff(found)[:, 0])
        done = state.statuses.time_in([Status.UNREVIEWED.code], *found.T) < 1e-6
        for span, stake_s, is_done in zip(found.tolist(), stakes_s, done.tolist(), strict=True):
            yield Item(kind, span[0], span[1], float(stake_s), is_done)
