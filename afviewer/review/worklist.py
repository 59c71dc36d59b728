"""The worklist holds what a reviewer should look at, in the order in which it matters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afviewer.analysis import Analysis
from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, Label
from afviewer.review.findings.finding import Category, Finding
from afviewer.review.findings.kinds import Kind, Role
from afviewer.review.findings.subtypes import VT_PER_MINUTE, Degree
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.rule_sets import rule_set_for
from afviewer.review.state import State
from afviewer.timeline import Timeline
from afviewer.wording import TITLES, counted, duration

_UNCERTAIN_P = 0.3


class Hint(NamedTuple):
    """A hint is a place that an aid points to. A review keeps only what was decided there."""

    kind: Kind
    start_s: float
    end_s: float
    note: str = ""
    moment_s: float | None = None


class Item(NamedTuple):
    """An item is one row of the worklist: a finding, a note, a hint or a span of labels."""

    kind: Kind
    start_s: float
    end_s: float
    stake_s: float  # about how much AF time a correction would change
    done: bool
    dismissed: bool = False
    note: str = ""
    moment_s: float | None = None  # of a symptom or an unusual beat; the span is the time around
    others: tuple[tuple[float, float], ...] = ()  # the open spans that it also stands for
    finding: Finding | None = None

    @property
    def title(self) -> str:
        """The title is that of the item's finding, or else of its kind."""
        return self.finding.title if self.finding else self.kind.traits.title

    @property
    def short_title(self) -> str:
        """The short title fits the worklist's column."""
        return (self.finding.category if self.finding else Category(self.kind, None)).short_title

    @property
    def is_urgent(self) -> bool:
        """An urgent item is of something that may be dangerous."""
        return self.finding.is_urgent if self.finding else self.kind.traits.urgent

    @property
    def is_dangerous(self) -> bool:
        """A dangerous item is of VT, VF, a standstill or AV block."""
        return self.finding is not None and self.finding.is_dangerous

    @property
    def threatens_life(self) -> bool:
        """Such an item is of the gravest findings, each of which gets a look of its own."""
        return self.finding is not None and self.finding.threatens_life

    @property
    def priority(self) -> tuple[int, int]:
        """Items sort by their priority: the most urgent kind first, then the gravest degree."""
        return self.finding.priority if self.finding else (self.kind.rank, 0)

    @property
    def time_s(self) -> float:
        """The time by which the item is listed is its moment, or else its start."""
        return self.start_s if self.moment_s is None else self.moment_s

    @property
    def key(self) -> tuple[Kind, float, float]:
        """The key identifies the item from one state of the review to the next."""
        return self.kind, self.start_s, self.end_s

    @property
    def is_span_of_labels(self) -> bool:
        """A span of labels is done once its time is reviewed. Any other item needs a verdict."""
        return self.kind.traits.role is Role.LABELS

    def verdicts(self, stands: bool) -> list[Change]:
        """Return the changes that confirm or dismiss the item, and the others that it stands for.

        An urgent finding is never dismissed unseen, so the next of the others then takes its place.
        """
        verdict = self.verdict(stands)
        return [verdict] if self.is_urgent and not stands else self.for_all(verdict)

    def for_all(self, change: Change) -> list[Change]:
        """Repeat a change for the others that the item stands for, in bulk."""
        return [
            change,
            *(replace(change, start_s=a, end_s=b, origin=Origin.BULK) for a, b in self.others),
        ]

    def verdict(self, stands: bool) -> Change:
        """Return the change that confirms or dismisses this item alone."""
        action = Action.CONFIRM if stands else Action.DISMISS
        return Change(action, self.start_s, self.end_s, text=self.kind)


def worklist(state: State, hints: Sequence[Hint] = ()) -> list[Item]:
    """List all that a reviewer should look at, done or not, with what matters most first."""
    items = [
        *note_items(state),
        *_gathered([_finding_item(state, finding) for finding in state.all_findings]),
        *_label_items(state),
        *(_hinted(state, hint) for hint in hints),
    ]

    return sorted(items, key=_worst_first)


def ungathered(state: State, items: Sequence[Item], kind: Kind) -> list[Item]:
    """Return an item for each single event of one kind, the worst first."""
    if kind.traits.role is not Role.FINDING:
        return [item for item in items if item.kind is kind]
    findings = (finding for finding in state.all_findings if finding.kind is kind)
    return sorted((_finding_item(state, finding) for finding in findings), key=_worst_first)


def _worst_first(item: Item) -> tuple[tuple[int, int], float, float]:
    return item.priority, -item.stake_s, item.start_s


def _judged(
    state: State, kind: Kind, start_s: float, end_s: float, stake_s: float, note: str
) -> Item:
    verdict = state.verdict(kind, start_s, end_s)
    return Item(kind, start_s, end_s, stake_s, verdict is not None, verdict is Action.DISMISS, note)


def _finding_item(state: State, finding: Finding) -> Item:
    size = finding.beats or abs(finding.st_shift_uv) or finding.end_s - finding.start_s
    if finding.kind is Kind.VENTRICULAR_RUN:  # a fast run is worse than a slow one of its length
        size *= (finding.per_minute / VT_PER_MINUTE) ** 2
    item = _judged(state, finding.kind, finding.start_s, finding.end_s, size / 2, finding.brief)
    if item.dismissed and (label := state.verdicts.label_given(*item.key)):
        item = item._replace(dismissed=False, note=f"→ {TITLES[label]}")
    return item._replace(finding=finding)


def _gathered(items: list[Item]) -> Iterator[Item]:
    """Let the longest open finding stand for all that are gathered with it."""
    groups: dict[Kind | Category, list[Item]] = defaultdict(list)
    for item in items:
        if group := _gathered_under(item):
            groups[group].append(item)
        else:
            yield item
    for members in groups.values():
        first, *rest = sorted(members, key=lambda item: (item.done, item.dismissed, -item.stake_s))
        yield first._replace(
            note=_gathered_note(members) if rest else first.note,
            others=tuple((item.start_s, item.end_s) for item in rest if not item.done),
        )


def _gathered_under(item: Item) -> Kind | Category | None:
    """Return what a finding shares with those that are one item with it, or None if it is alone.

    Blocks are gathered only with those of the same degree, and the gravest degrees not at all.
    """
    finding = item.finding
    assert finding
    if not finding.is_urgent:
        return finding.kind if finding.kind.traits.gathered else None
    is_mild_block = finding.degree in (Degree.MOBITZ_1, Degree.TWO_TO_ONE) or (
        finding.only_single_drops and finding.degree is None
    )
    is_gathered = is_mild_block or finding.kind.traits.gathered
    return finding.category if is_gathered and not item.dismissed else None


def _gathered_note(items: list[Item]) -> str:
    dropped = sum(item.finding.dropped_beats for item in items if item.finding)
    total = duration(sum(item.end_s - item.start_s for item in items), brief=True)
    return f"({f'{dropped:,} dropped' if dropped else total} in {counted(len(items), 'period')})"


def _hinted(state: State, hint: Hint) -> Item:
    kind, start_s, end_s, note, moment_s = hint
    if kind.traits.role is not Role.LABELS:
        return _judged(state, kind, start_s, end_s, 0, note)._replace(moment_s=moment_s)
    done = bool(state.is_reviewed(start_s, end_s))
    return Item(kind, start_s, end_s, kind.traits.doubt * (end_s - start_s), done, note=note)


def note_items(state: State) -> Iterator[Item]:
    """Yield an item for each flagged span, with all its comments, and for each symptom."""
    flags: dict[tuple[float, float], str] = {}
    for edit in state.in_force:
        for change in edit.changes:
            if change.action is Action.FLAG:
                span = change.start_s, change.end_s
                flags[span] = f"{flags.get(span, '')}\n{edit.reviewer}: {change.text}".strip()
    for span, note in flags.items():
        yield _judged(state, Kind.FLAG, *span, 0, note)
    for time_s, text in state.all_symptoms:
        span = state.around_symptom(time_s)
        if span[0] < span[1]:
            yield _judged(state, Kind.SYMPTOM, *span, 0, text)._replace(moment_s=time_s)


@lru_cache(maxsize=1)
def _doubts(analysis: Analysis) -> tuple[Floats, Floats]:
    """Return the spans that were nearly called AF, and the expected wrong time up to each edge."""
    called_af = np.isin(analysis.detected, AF_CODES)
    p_wrong = np.nan_to_num(np.where(called_af, 1 - analysis.p_af, analysis.p_af))
    nearly = Timeline.of(analysis.edges_s, ~called_af & (p_wrong > _UNCERTAIN_P))
    nearly = nearly.painted((a, b, 0) for a, b in analysis.labels.where(AF_CODES))
    uncertain = rule_set_for(analysis).uncertain_spans(nearly)
    return uncertain, np.append(0, np.cumsum(p_wrong * np.diff(analysis.edges_s)))


def _label_items(state: State) -> Iterator[Item]:
    """Yield an item for each span of AF or flutter, and for each that was nearly called AF."""
    analysis = state.analysis
    uncertain, wrong_s = _doubts(analysis)
    af = np.array([(run.start_s, run.end_s) for run in state.clinical_runs]).reshape(-1, 2)
    is_irregular = state.labels.touches([Label.AF.code], *af.T)
    is_episode = np.array([state.is_episode(run) for run in state.clinical_runs], bool)
    spans: dict[Kind, Floats] = {
        Kind.REGULAR_AF: state.labels.where([Label.AF_REGULAR.code]),
        Kind.EPISODE: af[is_irregular & is_episode],
        Kind.SHORT_RUN: af[is_irregular & ~is_episode],
        Kind.FLUTTER: analysis.labels.where([Label.FLUTTER.code]),
        Kind.UNCERTAIN: uncertain,
    }
    for kind, spans_s in spans.items():
        expected_s = np.diff(np.interp(spans_s, analysis.edges_s, wrong_s))[:, 0]
        stakes_s = np.maximum(expected_s, kind.traits.doubt * np.diff(spans_s)[:, 0])
        done = state.is_reviewed(*spans_s.T)
        for span, stake_s, is_done in zip(spans_s.tolist(), stakes_s, done.tolist(), strict=True):
            yield Item(kind, span[0], span[1], float(stake_s), is_done)
