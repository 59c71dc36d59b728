"""The limits say from when something counts as a pause, a low or high rate, or an episode."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from afviewer.review.log.edits import Action, Change

SHORTEST_EPISODE_S = 30.0


class Setting(NamedTuple):
    """A setting gives one limit's title and unit, and the range in which a user may set it."""

    title: str
    unit: str
    least: float
    most: float

    def parse(self, text: str) -> float:
        """Return the number that a user typed, or raise ValueError if it is not allowed."""
        with suppress(ValueError):
            if self.least <= (value := float(text.replace(",", "."))) <= self.most:
                return value
        raise ValueError(
            f"{self.title} has to be a number from {self.least:g} to {self.most:g} {self.unit}."
        )


# By the fields of Limits, whose names are in review files.
SETTINGS = {
    "pause_s": Setting("Pause", "seconds", 1.5, 10),
    "low_rate": Setting("Low rate", "a minute", 20, 70),
    "high_rate": Setting("High rate", "a minute", 90, 250),
    "shortest_episode_s": Setting("Shortest episode", "seconds", 1, 86_400),
    "prematurity_percent": Setting("PAC if early by", "per cent", 0, 60),
    "st_shift_uv": Setting("ST shift", "µV", 50, 500),
    "long_qtc_ms": Setting("Long QTc", "ms", 400, 600),
    "long_pr_ms": Setting("Long PR", "ms", 120, 400),
    "wide_qrs_ms": Setting("Wide QRS", "ms", 80, 200),
}


@dataclass(frozen=True, slots=True)
class Limits:
    """The limits of a review are in seconds, or for rates in beats a minute."""

    pause_s: float = 3.0
    low_rate: float = 40.0
    high_rate: float = 150.0
    shortest_episode_s: float = SHORTEST_EPISODE_S
    st_shift_uv: float = 100.0
    long_qtc_ms: float = 500.0
    long_pr_ms: float = 200.0
    wide_qrs_ms: float = 120.0
    prematurity_percent: float = 0.0  # from which a normal beat is a PAC; at 0, the detector judges

    def after(self, changes: Iterable[Change]) -> Self:
        """Return these limits with some changes of the action SET applied, in their order."""
        return replace(self, **{change.text: float(change.detail) for change in changes})

    def changes_to(self, values: Mapping[str, float]) -> list[Change]:
        """Return the changes that would give the named limits new values, where they differ."""
        return [
            Change(Action.SET, text=name, detail=repr(value))
            for name, value in values.items()
            if value != getattr(self, name)
        ]

    @property
    def for_intervals_and_st(self) -> str:
        """State the limits for ST, QTc, PR and QRS, which only apply where those were measured."""
        return (
            f"ST shift from {self.st_shift_uv:g} µV; QTc from {self.long_qtc_ms:g} ms; "
            f"PR over {self.long_pr_ms:g} ms; QRS from {self.wide_qrs_ms:g} ms"
        )

    def __str__(self) -> str:
        pac = f"; PAC from {self.prematurity_percent:g}% early" if self.prematurity_percent else ""
        return (
            f"pause from {self.pause_s:g} s; low rate under {self.low_rate:g} bpm; "
            f"high rate over {self.high_rate:g} bpm; "
            f"AF episode from {self.shortest_episode_s:g} s{pac}"
        )
