"""The limits say from when something counts as a pause, a low or high rate, or an episode."""

import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from afviewer.language import N_, _
from afviewer.review.log.edits import Action, Change

SHORTEST_EPISODE_S = 30.0


class Setting(NamedTuple):
    """A setting gives one limit's title and unit, and the range in which a user may set it."""

    title: str
    unit: str
    least: float
    most: float

    @property
    def field_title(self) -> str:
        """Return the title with the unit, for a form."""
        return _("{title} ({unit})").format(title=_(self.title), unit=_(self.unit))

    def parse(self, text: str) -> float:
        """Return the number that a user typed, or raise ValueError if it is not allowed."""
        with suppress(ValueError):
            if (
                self.least
                <= (value := float(unicodedata.normalize("NFKC", text).replace(",", ".")))
                <= self.most
            ):
                return value
        raise ValueError(
            _("{title} has to be a number from {least:g} to {most:g} {unit}.").format(
                title=_(self.title), least=self.least, most=self.most, unit=_(self.unit)
            )
        )


# By the fields of Limits, whose names are in review files.
SETTINGS = {
    "pause_s": Setting(N_("Pause"), N_("seconds"), 1.5, 10),
    "low_rate": Setting(N_("Low rate"), N_("a minute"), 20, 70),
    "high_rate": Setting(N_("High rate"), N_("a minute"), 90, 250),
    "shortest_episode_s": Setting(N_("Shortest episode"), N_("seconds"), 1, 86_400),
    "prematurity_percent": Setting(N_("PAC if early by"), N_("per cent"), 0, 60),
    "st_shift_uv": Setting(N_("ST shift"), N_("µV"), 50, 500),
    "long_qtc_ms": Setting(N_("Long QTc"), N_("ms"), 400, 600),
    "long_pr_ms": Setting(N_("Long PR"), N_("ms"), 120, 400),
    "wide_qrs_ms": Setting(N_("Wide QRS"), N_("ms"), 80, 200),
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
        return _(
            "ST shift from {st_shift_uv:g} µV; QTc from {long_qtc_ms:g} ms; PR over "
            "{long_pr_ms:g} ms; QRS from {wide_qrs_ms:g} ms"
        ).format(
            st_shift_uv=self.st_shift_uv,
            long_qtc_ms=self.long_qtc_ms,
            long_pr_ms=self.long_pr_ms,
            wide_qrs_ms=self.wide_qrs_ms,
        )

    def __str__(self) -> str:
        limits = _(
            "pause from {pause_s:g} s; low rate under {low_rate:g} bpm; high rate over "
            "{high_rate:g} bpm; AF episode from {shortest_episode_s:g} s"
        ).format(
            pause_s=self.pause_s,
            low_rate=self.low_rate,
            high_rate=self.high_rate,
            shortest_episode_s=self.shortest_episode_s,
        )
        if self.prematurity_percent:
            return _("{limits}; PAC from {prematurity_percent:g}% early").format(
                limits=limits, prematurity_percent=self.prematurity_percent
            )
        return limits
