"""Reads cardiologists' wave boundaries (`.waves`) and ST episodes (`.st`) beside a record."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from afviewer.analysis.delineation import Mark
from afviewer.arrays import Floats


def read_wave_marks(stem: Path) -> tuple[Floats, Floats]:
    """Return the times of the marked beats, and their boundaries with the shape (beats, Mark).

    Both are in seconds of the recording. A boundary that was not marked is NaN.
    """
    annotations = wfdb.rdann(str(stem), "waves")
    times_s, symbols = annotations.sample / annotations.fs, [*annotations.symbol, ""]
    beats_s: list[float] = []
    marks_s: list[list[float]] = []
    p_onset_s = np.nan
    for index, symbol in enumerate(symbols[:-1]):
        onset_s = times_s[index - 1] if symbols[index - 1] == "(" else np.nan
        end_s = times_s[index + 1] if symbols[index + 1] == ")" else np.nan
        if symbol == "p":
            p_onset_s = onset_s
        elif symbol == "t":
            if beats_s and end_s - beats_s[-1] < 1:
                marks_s[-1][Mark.T_END] = end_s
        elif symbol not in "()u":
            beats_s.append(times_s[index])
            marks_s.append(
                [p_onset_s if onset_s - p_onset_s < 0.6 else np.nan, onset_s, end_s, np.nan]
            )
            p_onset_s = np.nan
    return np.array(beats_s), np.array(marks_s).reshape(-1, len(Mark))


@dataclass(frozen=True, slots=True)
class ReferenceStEpisode:
    """Describes an ST episode as the European ST-T Database has it, in one lead."""

    lead: int
    start_s: float
    end_s: float
    peak_uv: float  # negative for a depression; NaN if the peak lies outside the record


def read_st_episodes(stem: Path, duration_s: float) -> list[ReferenceStEpisode]:
    """Return a record's ST episodes. One that outlasts the record is cut to it."""
    annotations = wfdb.rdann(str(stem), "st")
    episodes = []
    under_way: dict[int, tuple[float, float]] = {}  # the start and the peak, by lead
    for sample, note in zip(annotations.sample, annotations.aux_note, strict=True):
        if not (match := re.fullmatch(r"([(A]?)ST(\d)([+-]\d*)\)?", note)):
            continue
        lead, time_s = int(match[2]), sample / annotations.fs
        start_s, peak_uv = under_way.pop(lead, (0.0, np.nan))
        if match[1] == "(":
            under_way[lead] = time_s, np.nan
        elif match[1] == "A":
            under_way[lead] = start_s, float(match[3])
        else:
            episodes.append(ReferenceStEpisode(lead, start_s, time_s, peak_uv))
    return episodes + [
        ReferenceStEpisode(lead, start_s, duration_s, peak_uv)
        for lead, (start_s, peak_uv) in under_way.items()
    ]
