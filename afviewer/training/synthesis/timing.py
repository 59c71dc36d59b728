"""Times the atria and the ventricles of a constructed ECG."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from afviewer.evaluation.reference import Rhythm
from afviewer.labels import BeatClass


class Shape(Enum):
    """A constructed ECG is made of these waveforms."""

    SINUS_P = auto()
    ECTOPIC_P = auto()
    OTHER_ECTOPIC_P = auto()
    RETROGRADE_P = auto()
    USUAL_QRS = auto()
    JUNCTIONAL_QRS = auto()
    ABERRANT_QRS = auto()
    VENTRICULAR_QRS = auto()
    OTHER_VENTRICULAR_QRS = auto()
    PACED_QRS = auto()
    ATRIAL_SPIKE = auto()
    VENTRICULAR_SPIKE = auto()


class Event(NamedTuple):
    """An event is one wave. Only a QRS has a class, and only a P wave can be dropped.

    A fusion beat is two events of less than full size, and its class is unknown.
    """

    time_s: float
    shape: Shape
    beat_class: BeatClass | None = None
    dropped: bool = False
    size: float = 1.0


Phase = Callable[["HeartTiming", float], Rhythm]  # it goes on until a time, and names its rhythm
_REFRACTORY_S = 0.2


class HeartTiming:
    """Times the waves of one constructed patient, who goes through one rhythm after another."""

    def __init__(self, pr_s: float, rng: np.random.Generator) -> None:
        self.rng = rng
        self.events: list[Event] = []
        self.vf_spans_s: list[tuple[float, float]] = []  # of VF or torsades, which have no beats
        self.last_beat_s = -rng.uniform(1, 2.5)
        self.flutter_s = self.between(0.18, 0.31)  # the length of a flutter wave
        self._cycle_s = self.between(0.55, 1.5) if self.chance(0.8) else self.between(0.34, 0.55)
        self._pr_s = pr_s if self.chance(0.7) else self.between(0.1, 0.42)
        self.swing = self.between(0.005, 0.06) if self.chance(0.8) else self.between(0.06, 0.28)
        self._breath_s, self._drift_s = self.between(2.2, 10), self.between(60, 400)
        self._drift = rng.uniform(-0.45, 0.45) * self.chance(0.5)
        self._start = rng.uniform(0, 400)

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def between(self, low: float, high: float) -> float:
        """Draw a value that is even in its logarithm."""
        return float(low * (high / low) ** self.rng.random())

    def cycle_s(self, time_s: float) -> float:
        """Return the sinus interval at a time. It drifts, and swings with the breath."""
        turns = 2 * np.pi * (time_s + self._start)
        swing = self.swing * (np.sin(turns / self._breath_s) + 0.25 * self.rng.normal())
        drifting_s = max(self._cycle_s * np.exp(self._drift * np.sin(turns / self._drift_s)), 0.34)
        return float(drifting_s * np.exp(swing * min(drifting_s, 1) ** 2))

    def pr_s(self, cycle_s: float) -> float:
        return min(self._pr_s, 0.62 * cycle_s - 0.1) + 0.003 * self.rng.normal()

    def wave(self, time_s: float, shape: Shape = Shape.SINUS_P, dropped: bool = False) -> None:
        self.events.append(Event(time_s, shape, dropped=dropped))

    def beat(
        self,
        time_s: float,
        shape: Shape = Shape.USUAL_QRS,
        beat_class: BeatClass = BeatClass.NORMAL,
    ) -> None:
        """Add a QRS, unless the ventricles are still refractory."""
        if time_s - self.last_beat_s > _REFRACTORY_S:
            self.events.append(Event(time_s, shape, beat_class))
            self.last_beat_s = time_s

    def ventricular_beat(self, time_s: float, other_focus: float = 0.0) -> None:
        shape = Shape.OTHER_VENTRICULAR_QRS if self.chance(other_focus) else Shape.VENTRICULAR_QRS
        self.beat(time_s, shape, BeatClass.VENTRICULAR)

    def fusion_beat(self, time_s: float, other: Shape) -> None:
        """Add a beat that is partly conducted, and partly of another shape."""
        if time_s - self.last_beat_s > _REFRACTORY_S:
            share = self.rng.uniform(0.25, 0.7)
            self.events.append(Event(time_s, Shape.USUAL_QRS, BeatClass.UNKNOWN, size=1 - share))
            self.events.append(Event(time_s + self.rng.uniform(-0.015, 0.015), other, size=share))
            self.last_beat_s = time_s

    def first_p_s(self) -> float:
        """Return when the sinus node takes over, which at times follows a pause."""
        cycle_s = self.cycle_s(self.last_beat_s)
        wait = self.between(1.5, 5) if self.chance(0.12) else self.between(1, 1.4)
        return self.last_beat_s + cycle_s * wait - self.pr_s(cycle_s)

    def marching_p_waves(self, start_s: float, cycle_s: float, dropped: bool) -> None:
        """Add P waves from a time up to the last beat, which the ventricles do not follow."""
        time_s, swing = start_s + self.rng.uniform(0.2, cycle_s + 0.2), self.between(0.005, 0.06)
        shape = Shape.ECTOPIC_P if self.chance(0.3) else Shape.SINUS_P
        while time_s < self.last_beat_s:
            self.wave(time_s, shape, dropped)
            time_s += cycle_s * (1 + swing * np.sin(time_s * 1.3) + swing / 2 * self.rng.normal())

    def steady_beats(
        self,
        end_s: float,
        rr_s: float,
        shape: Shape,
        beat_class: BeatClass,
        pvcs: float = 0.0,
        jitter: float | None = None,
    ) -> list[float]:
        """Add a regular rhythm that a share of PVCs disturbs, and return its own beats' times."""
        jitter = jitter or self.between(0.001, 0.03)
        drift, times_s = self.rng.normal(0, min(jitter / 3, 0.01)), []
        while self.last_beat_s < end_s:
            drift = -drift if self.chance(0.1) else drift
            rr_s = max(rr_s * np.exp(drift), 0.21)
            times_s.append(self.last_beat_s + max(rr_s * np.exp(self.rng.normal(0, jitter)), 0.205))
            self.beat(times_s[-1], shape, beat_class)
            if rr_s > 0.6 and self.chance(pvcs):
                self.ventricular_beat(self.last_beat_s + self.between(0.38, 0.6), other_focus=0.9)
        return times_s

    def share_of_pvcs(self) -> float:
        return self.between(0.05, 1) if self.chance(0.25) else 0.0
