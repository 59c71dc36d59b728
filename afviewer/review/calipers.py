"""Holds the caliper measurements that a reader has kept, which the report prints on strips."""

import json
from dataclasses import dataclass, replace
from typing import Self

from afviewer.analysis.delineation import Quantity, fridericia
from afviewer.review.beats import Beats
from afviewer.review.log.edits import OUT, Action, Change

_LONGEST_RR_S = 3.0
_ONSET_SLACK_S = 0.05


@dataclass(frozen=True, slots=True)
class Caliper:
    """Describes one measurement between two times of one lead."""

    start_s: float
    end_s: float
    lead_name: str  # a standard name or a number, as it outlives an anonymous export
    rise_uv: int | None  # of the trace from the first leg to the second; None in a gap
    quantity: Quantity | None = None
    rr_ms: int | None = None  # before the measured beat, for a QT

    @classmethod
    def of(cls, change: Change) -> Self:
        """Read a caliper from the change that kept it."""
        quantity = Quantity[change.text.upper()] if change.text else None
        return cls(change.start_s, change.end_s, quantity=quantity, **json.loads(change.detail))

    @property
    def length_ms(self) -> int:
        """Return the time between the legs."""
        return round(1000 * (self.end_s - self.start_s))

    @property
    def qtc_ms(self) -> int | None:
        """Return a QT as corrected by Fridericia's formula, or None if it is no QT or has no RR."""
        return round(float(fridericia(self.length_ms, self.rr_ms))) if self.rr_ms else None

    def keeping(self) -> Change:
        """Return the change that keeps this caliper in the review."""
        detail = {"lead_name": self.lead_name, "rise_uv": self.rise_uv, "rr_ms": self.rr_ms}
        label = "" if self.quantity is None else self.quantity.name.lower()
        return Change(
            Action.CALIPER, self.start_s, self.end_s, text=label, detail=json.dumps(detail)
        )

    def removal(self) -> Change:
        """Return the change that takes this caliper out of the review."""
        return Change(Action.CALIPER, self.start_s, self.end_s, text=OUT)


def kept_calipers(changes: list[Change], beats: Beats) -> list[Caliper]:
    """Return the calipers that were kept and not removed, in the order of time.

    A QT's RR follows the beats in force. Up to format 3 it did not, so it stays as it was signed
    until the `changes`, which are of calipers and of beats, have a later one.
    """
    latest = {change.span: change for change in changes if change.action is Action.CALIPER}
    kept = [Caliper.of(change) for _, change in sorted(latest.items()) if change.text != OUT]
    if all(change.version <= 3 for change in changes):
        return kept
    return [
        replace(caliper, rr_ms=rr_before_ms(beats, caliper.start_s, caliper.end_s))
        if caliper.quantity is Quantity.QT
        else caliper
        for caliper in kept
    ]


def rr_before_ms(beats: Beats, start_s: float, end_s: float) -> int | None:
    """Return the RR interval that ends at the first beat in a span, or None if there is none."""
    within = beats.between(start_s - _ONSET_SLACK_S, end_s)
    if not 0 < within.start < within.stop:
        return None
    rr_s = float(beats.times_s[within.start] - beats.times_s[within.start - 1])
    return round(1000 * rr_s) if rr_s < _LONGEST_RR_S else None
