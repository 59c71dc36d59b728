"""What the detector said about a recording. Nothing alters it afterwards."""

from dataclasses import dataclass
from datetime import datetime, time
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints, range_means
from afviewer.dsp.grid import FS, segment_edges
from afviewer.labels import AF_CODES, Label
from afviewer.records import Recording
from afviewer.records.oddities import Oddity
from afviewer.timeline import Timeline
from afviewer.wording import Clock


class Signal(IntEnum):
    """The state of the signal, to the second."""

    CLEAR = 0
    NOISY = 1
    FLAT = 2
    VENTRICULAR = 3
    MISSING = 4
    LOST = 5  # recorded, but as a constant


@dataclass(frozen=True, slots=True)
class Source:
    """The recording that an analysis is of."""

    path: Path
    fingerprint: str
    duration_s: float
    leads: tuple[str, ...]
    start: datetime | None
    start_time: time | None
    synthetic: bool
    given_fs: float | None = None
    frame_fs: float = FS  # of the recording's own sample numbers
    marks: tuple[tuple[float, str], ...] = ()
    oddities: tuple[Oddity, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self.oddities))

    @property
    def clock(self) -> Clock:
        return Clock(self.start_time, self.duration_s)

    @classmethod
    def of(cls, recording: Recording) -> Self:
        return cls(
            recording.path.absolute(),
            recording.fingerprint,
            recording.duration_s,
            tuple(lead.name for lead in recording.leads),
            recording.start,
            recording.start_time,
            recording.synthetic,
            recording.given_fs,
            recording.frame_fs or recording.leads[0].fs,
            recording.marks,
            recording.oddities,
        )


@dataclass(frozen=True, slots=True, eq=False)
class Classification:
    """Per beat."""

    classes: Ints  # of BeatClass codes. An early beat is supraventricular here even within AF
    templates: Ints
    doubt: Floats  # the chance that its class is wrong
    oddness: Floats  # how far it is from the middle of its template


@dataclass(frozen=True, eq=False)
class Analysis:
    source: Source
    # An analysis in progress, or a cancelled one, reaches this far. What follows is `noise`.
    analysed_s: float
    labels: Timeline  # of Label codes, with AF's onsets and ends on beats
    signal: Timeline  # of Signal
    fast_regular_s: Floats  # (n, start_s + end_s): the stretches that may be flutter or SVT
    beats_s: Floats  # with the detections that are artefact
    beat_p_b: Floats  # stage B's vote on each beat
    # Per segment; a probability that was not computed is NaN
    p_af: Floats
    p_af_a: Floats
    p_af_b: Floats
    before_viterbi: Ints
    after_viterbi: Ints
    provenance: dict[str, Any]  # the models' hashes and the settings
    classification: Classification | None = None  # an analysis by version 0.1.0 has none

    @classmethod
    def pending(cls, source: Source) -> Self:
        """An analysis that has not begun."""
        count = len(segment_edges(source.duration_s)) - 1
        unknown, noise = np.full(count, np.nan), np.full(count, Label.NOISE.code, np.int8)
        return cls(
            source=source,
            analysed_s=0.0,
            labels=Timeline.constant(Label.NOISE.code, source.duration_s),
            signal=Timeline.constant(Signal.MISSING, source.duration_s),
            fast_regular_s=np.zeros((0, 2)),
            beats_s=np.zeros(0),
            beat_p_b=np.zeros(0),
            p_af=unknown,
            p_af_a=unknown,
            p_af_b=unknown,
            before_viterbi=noise,
            after_viterbi=noise,
            provenance={},
        )

    @property
    def complete(self) -> bool:
        return self.analysed_s >= self.source.duration_s

    @property
    def recipe(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        """Two complete analyses of a recording are the same if this is."""
        return self.provenance, self.source.leads

    @cached_property
    def edges_s(self) -> Floats:
        return segment_edges(self.source.duration_s)

    @cached_property
    def detected(self) -> Ints:
        """Each segment's final label."""
        return self.labels.prevailing(self.edges_s)

    @cached_property
    def mean_vote_b(self) -> Floats:
        """Per segment, over its beats."""
        return range_means(self.beat_p_b, np.searchsorted(self.beats_s, self.edges_s))

    @cached_property
    def overruled(self) -> Bools:
        """The segments in which Viterbi changed a network's answer to "AF or not?"."""
        return np.asarray(
            np.isin(self.before_viterbi, AF_CODES) != np.isin(self.after_viterbi, AF_CODES)
        )
