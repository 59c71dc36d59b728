"""What a reviewer should look at, in the order in which it matters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afviewer.analysis import Analysis
from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, Label
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind, Role
from afviewer.review.log.edits import Action, Change
from afviewer.review.rule_sets import rule_set_for
from afviewer.review.state import State
from afviewer.timeline import Timeline
from afviewer.wording import counted, duration

_UNCERTAIN_P = 0.3


class Hint(NamedTuple):
    """A place that an aid points to. A review keeps what was decided there, but not the hint."""

    kind: Kind
    start_s: float
    end_s: float
    note: str = ""
    moment_s: float | None = None


class Item(NamedTuple):
    kind: Kind
    start_s: float
    end_s: float
    stake_s: float  # about how much AF time a correction would change
    done: bool
    dismissed: bool = False
    note: str = ""
    moment_s: float | None = None  # of a symptom or an unusual beat; the span is the time around
    others: tuple[tuple[float, float], ...] = ()  # the open spans that it also stands for
    diagnosis: Diagnosis | None = None

    @property
    def title(self) -> str:
        return self.diagnosis.caption if self.diagnosis else self.kind.traits.title

    @property
    def time_s(self) -> float:
        return self.start_s if self.moment_s is None else self.moment_s

    @property
    def key(self) -> tuple[Kind, float, float]:
        return self.kind, self.start_s, self.end_s

    @property
    def is_span_of_labels(self) -> bool:
        """Such an item is done once its time is reviewed; any other needs a verdict of its own."""
        return self.kind.traits.role is Role.LABELS

    def verdicts(self, stands: bool) -> list[Change]:
        """On itself and on the others that it stands for."""
        own = self.verdict(stands)
        return [own, *(replace(own, start_s=a, end_s=b) for a, b in self.others)]

    def verdict(self, stands: bool) -> Change:
        action = Action.CONFIRM if stands else Action.DISMISS
        return Change(action, self.start_s, self.end_s, text=self.kind)


def worklist(state: State, hints: Sequence[Hint] = ()) -> list[Item]:
    items = [
        *_notes(state),
        *_gathered([_finding(state, f) for f in state.all_findings]),
        *_spans(state),
        *(_hinted(state, hint) for hint in hints),
    ]

    def order(item: Item) -> tuple[int, float, float]:
        return item.kind.rank, -item.stake_s, item.start_s

    return sorted(items, key=order)


def _judged(
    state: State, kind: Kind, start_s: float, end_s: float, stake_s: float, note: str
) -> Item:
    verdict = state.verdict(kind, start_s, end_s)
    return Item(kind, start_s, end_s, stake_s, verdict is not None, verdict is Action.DISMISS, note)


def _finding(state: State, finding: Finding) -> Item:
    length_s = finding.beats or finding.end_s - finding.start_s
    item = _judged(state, finding.kind, finding.start_s, finding.end_s, length_s / 2, finding.brief)
    return item._replace(diagnosis=finding.diagnosis)


def _gathered(items: list[Item]) -> Iterator[Item]:
    """The longest that is open stands for all of a kind that is gathered."""
    yield from (item for item in items if not item.kind.traits.gathered)
    for kind in dict.fromkeys(item.kind for item in items if item.kind.traits.gathered):
        own = [item for item in items if item.kind is kind]
        first, *rest = sorted(own, key=lambda item: (item.done, item.dismissed, -item.stake_s))
        whole = duration(sum(item.end_s - item.start_s for item in own), brief=True)
        yield first._replace(
            note=f"({whole} in {counted(len(own), 'period')})" if rest else "",
            others=tuple((item.start_s, item.end_s) for item in rest if not item.done),
        )


def _hinted(state: State, hint: Hint) -> Item:
    kind, start_s, end_s, note, moment_s = hint
    if kind.traits.role is not Role.LABELS:
        return _judged(state, kind, start_s, end_s, 0, note)._replace(moment_s=moment_s)
    done = bool(state.is_reviewed(start_s, end_s))
    return Item(kind, start_s, end_s, kind.traits.doubt * (end_s - start_s), done, note=note)


def _notes(state: State) -> Iterator[Item]:
    flags: dict[tuple[float, float], str] = {}
    for edit in state.in_force:
        for c in edit.changes:
            if c.action is Action.FLAG:
                earlier = flags.get((c.start_s, c.end_s), "")
                flags[c.start_s, c.end_s] = f"{earlier}\n{edit.reviewer}: {c.text}".strip()
    for span, note in flags.items():
        yield _judged(state, Kind.FLAG, *span, 0, note)
    for time_s, text in state.all_symptoms:
        span = state.around_symptom(time_s)
        if span[0] < span[1]:
            yield _judged(state, Kind.SYMPTOM, *span, 0, text)._replace(moment_s=time_s)


@lru_cache(maxsize=1)
def _doubts(analysis: Analysis) -> tuple[Floats, Floats]:
    """The stretches that were nearly called AF, and the expected wrong seconds up to each edge."""
    called_af = np.isin(analysis.detected, AF_CODES)
    p_wrong = np.nan_to_num(np.where(called_af, 1 - analysis.p_af, analysis.p_af))
    nearly = Timeline.of(analysis.edges_s, ~called_af & (p_wrong > _UNCERTAIN_P))
    nearly = nearly.painted((a, b, 0) for a, b in analysis.labels.where(AF_CODES))
    uncertain = rule_set_for(analysis).uncertain_spans(nearly)
    return uncertain, np.append(0, np.cumsum(p_wrong * np.diff(analysis.edges_s)))


def _spans(state: State) -> Iterator[Item]:
    analysis = state.analysis
    uncertain, wrong_s = _doubts(analysis)
    af = np.array([(run.start_s, run.end_s) for run in state.clinical_runs]).reshape(-1, 2)
    plain = state.labels.touches([Label.AF.code], *af.T)
    long = np.array([state.is_episode(run) for run in state.clinical_runs], bool)
    spans: dict[Kind, Floats] = {
        Kind.REGULAR_AF: state.labels.where([Label.AF_REGULAR.code]),
        Kind.EPISODE: af[plain & long],
        Kind.SHORT_RUN: af[plain & ~long],
        Kind.FLUTTER: analysis.labels.where([Label.FLUTTER.code]),
        Kind.UNCERTAIN: uncertain,
    }
    for kind, found in spans.items():
        expected_s = np.diff(np.interp(found, analysis.edges_s, wrong_s))[:, 0]
        stakes_s = np.maximum(expected_s, kind.traits.doubt * np.diff(found)[:, 0])
        done = state.is_reviewed(*found.T)
        for span, stake_s, is_done in zip(found.tolist(), stakes_s, done.tolist(), strict=True):
            yield Item(kind, span[0], span[1], float(stake_s), is_done)
