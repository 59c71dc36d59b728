"""Joins the analyses of a long recording's days, which are concluded one at a time.

Weeks then need no more working memory than a day does. Each day is judged with some of its
neighbours' signal around it, so two days agree on the rhythm where they meet.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from afviewer.analysis import Analysis, Classification, PWaves, Source, SpanName
from afviewer.analysis.ectopy import without_pacs_in_af
from afviewer.analysis.pacing import PacingMarks
from afviewer.arrays import Floats, Ints
from afviewer.detection.templates import sort_into_templates
from afviewer.detection.usual import UsualQrs
from afviewer.dsp.grid import SEGMENT_S
from afviewer.timeline import Timeline


@dataclass(frozen=True, slots=True)
class Day:
    """Holds the analysis of an excerpt, whose beats are not yet sorted into templates."""

    analysis: Analysis  # its times count from the start of the excerpt
    shape_codes: Ints
    usual: UsualQrs | None = None
    offset_s: float = 0  # of the excerpt in the recording
    start_s: float = 0  # this and the next bound the day within the excerpt
    end_s: float = np.inf

    def own(self, times_s: Floats) -> slice:
        """Say which of the excerpt's times lie within the day."""
        return slice(*np.searchsorted(times_s, [self.start_s, self.end_s]))

    def placed(self, times_s: Floats) -> Floats:
        """Turn times of the excerpt into the recording's, and keep them within the day."""
        return np.asarray(times_s.clip(self.start_s, self.end_s) + self.offset_s)


def join_days(days: Sequence[Day], source: Source) -> Analysis:
    """Join consecutive days into the analysis of the recording, with templates for all of it."""

    def per_beat(column: Callable[[Day], np.ndarray]) -> np.ndarray:
        return np.concatenate([column(day)[day.own(day.analysis.beats_s)] for day in days])

    def per_segment(name: str) -> np.ndarray:
        columns = ((day, getattr(day.analysis, name)) for day in days)
        return np.concatenate(
            [c[day.own(np.arange(len(c), dtype=float) * SEGMENT_S)] for day, c in columns]
        )

    labels, last = _timeline(days, "labels"), days[-1]
    beats_s = per_beat(lambda day: day.analysis.beats_s + day.offset_s)
    classes = per_beat(lambda day: _classification(day).classes)
    doubt = per_beat(lambda day: _classification(day).doubt)
    templates, oddness = sort_into_templates(
        per_beat(lambda day: day.shape_codes), without_pacs_in_af(beats_s, classes, labels), doubt
    )
    return replace(
        last.analysis,
        source=source,
        analysed_s=last.offset_s + last.analysis.analysed_s,
        labels=labels,
        signal=_timeline(days, "signal"),
        spans={name: _spans(days, name) for name in SpanName},
        p_waves=_p_waves(days),
        pacing=PacingMarks(_pacing_s(days, "spikes_s"), _pacing_s(days, "fusions_s")),
        beats_s=beats_s,
        beat_p_b=per_beat(lambda day: day.analysis.beat_p_b),
        p_af=per_segment("p_af"),
        p_af_a=per_segment("p_af_a"),
        p_af_b=per_segment("p_af_b"),
        before_viterbi=per_segment("before_viterbi"),
        after_viterbi=per_segment("after_viterbi"),
        classification=Classification(classes, templates, doubt, oddness),
    )


def _classification(day: Day) -> Classification:
    assert day.analysis.classification
    return day.analysis.classification


def _timeline(days: Sequence[Day], name: str) -> Timeline:
    timelines: list[Timeline] = [getattr(day.analysis, name) for day in days]
    edges_s = [day.placed(each.edges_s[1:]) for day, each in zip(days, timelines, strict=True)]
    return Timeline.of(
        np.concatenate([[0], *edges_s]), np.concatenate([t.codes for t in timelines])
    )


def _spans(days: Sequence[Day], name: SpanName) -> Floats:
    """Gather the days' spans of one kind. One that goes on into the next day stays one."""
    spans_s: list[list[float]] = []
    for day in days:
        for start_s, end_s in day.placed(day.analysis.spans_s(name)).tolist():
            if spans_s and start_s == spans_s[-1][1] == day.offset_s + day.start_s:
                spans_s[-1][1] = end_s
            elif start_s < end_s:
                spans_s.append([start_s, end_s])
    return np.reshape(spans_s, (-1, 2))


def _pacing_s(days: Sequence[Day], name: str) -> Floats:
    marks = ((day, getattr(day.analysis.pacing, name)) for day in days)
    return np.concatenate([times_s[day.own(times_s)] + day.offset_s for day, times_s in marks])


def _p_waves(days: Sequence[Day]) -> PWaves:
    times_s, conduction = [], []
    for day in days:
        assert day.analysis.p_waves
        own = day.analysis.p_waves.between(day.start_s, day.end_s)
        times_s.append(own.times_s + day.offset_s)
        conduction.append(own.conduction)
    return PWaves(np.concatenate(times_s), np.concatenate(conduction))
