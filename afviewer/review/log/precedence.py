"""One rule says which of two decisions counts, for labels, beats, measurements and findings.

A decision that was made with a look at that very place beats one that was made in bulk, which beats
the detector. Among equals the later one counts. But to agree in bulk says only "the rest is right",
so it overrules no one, even if a merge has put it after a colleague's decision.
"""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple, TypeVar

from afviewer.review.log.edits import VERDICTS, Action, Change, Edit, Origin

MOST = 0.8  # the share of a span that counts as all of it
T = TypeVar("T")


class Precedence(IntEnum):
    """A higher precedence overrules a lower one."""

    DETECTOR = 0
    AGREED_IN_BULK = 1
    CORRECTED_IN_BULK = 2
    LOOKED_AT = 3

    @property
    def overrules_up_to(self) -> "Precedence":
        """Return the highest precedence that a later decision of this one overrules."""
        return Precedence.DETECTOR if self is Precedence.AGREED_IN_BULK else self


class Decision(NamedTuple):
    """A decision is a verdict on a finding, with the changes of facts that follow from it."""

    verdict: Change
    facts: list[Change]


def precedence_of(change: Change) -> Precedence:
    """Return the precedence of a change. Up to format 3, a correction in bulk overruled any."""
    if change.origin is None:
        return Precedence.LOOKED_AT
    if change.version <= 3 and change.action in (Action.RELABEL, Action.RECLASSIFY):
        return Precedence.LOOKED_AT
    if change.action is Action.ACCEPT or change.origin is Origin.BULK:
        return Precedence.AGREED_IN_BULK
    return Precedence.CORRECTED_IN_BULK


def by_precedence(changes: Iterable[Change]) -> list[Change]:
    """Order changes so that each overrules those before it where they overlap."""
    return in_order_of_precedence(changes, lambda change: change)


def in_order_of_precedence(items: Iterable[T], change_of: Callable[[T], Change]) -> list[T]:
    """Order anything that has a change as `by_precedence` orders those changes."""
    ranks: dict[Precedence, list[T]] = {precedence: [] for precedence in Precedence}
    for item in items:
        ranks[precedence_of(change_of(item))].append(item)
    ranks[Precedence.AGREED_IN_BULK].reverse()
    return [item for same in ranks.values() for item in same]


def standing_decisions(edits: Iterable[Edit]) -> list[Decision]:
    """Return the decisions that no other on the same event overrules, the strongest last."""
    decisions: list[Decision] = []
    for change in (change for edit in edits for change in edit.changes if change.topic):
        if change.action in VERDICTS:
            decisions.append(Decision(change, []))
        else:
            decisions[-1].facts.append(change)
    standing: list[Decision] = []
    by_topic: dict[str, list[Change]] = defaultdict(list)  # in the order of their middles
    for decision in reversed(in_order_of_precedence(decisions, lambda each: each.verdict)):
        verdict, stronger = decision.verdict, by_topic[decision.verdict.topic]
        first, stop = (bisect(stronger, time_s, key=_middle_s) for time_s in verdict.span)
        if not any(_replaces(other, verdict) for other in stronger[first:stop]):
            standing.append(decision)
            insort(stronger, verdict, key=_middle_s)
    return standing[::-1]


def without_overruled(edits: list[Edit], standing: list[Decision]) -> list[Edit]:
    """Take the decisions that do not stand out of some edits, with all that followed from them."""
    kept = {id(change) for verdict, facts in standing for change in (verdict, *facts)}

    def trimmed(edit: Edit) -> Edit:
        changes = tuple(each for each in edit.changes if not each.topic or id(each) in kept)
        return edit if len(changes) == len(edit.changes) else replace(edit, changes=changes)

    return [edit for edit in map(trimmed, edits) if edit.changes]


def are_one_event(first: tuple[float, float], second: tuple[float, float]) -> bool:
    """Say whether two spans have most of their time in common."""
    shared_s = min(first[1], second[1]) - max(first[0], second[0])
    return shared_s >= MOST * max(first[1] - first[0], second[1] - second[0])


def _replaces(stronger: Change, weaker: Change) -> bool:
    """To confirm a finding leaves it the name that a colleague has given it meanwhile."""
    is_agreement = (stronger.action, weaker.action) == (Action.CONFIRM, Action.NAME)
    if is_agreement and stronger.text == weaker.detail:
        return False
    return are_one_event(stronger.span, weaker.span)


def _middle_s(change: Change) -> float:
    return (change.start_s + change.end_s) / 2
