"""The delineator's examples: cardiologists' marks on median beats, and their varied copies."""

import numpy as np
import pytest
from marked_signals import measured

from afviewer.analysis.delineation import Mark
from afviewer.delineation import read_median_beat
from afviewer.delineation.median_beats import TIMES_MS
from afviewer.evaluation.wave_marks import ReferenceStEpisode, read_st_episodes, read_wave_marks
from afviewer.training.delineator.examples import MarkedBeat
from afviewer.training.delineator.variation import varied


def test_the_marks_of_a_varied_beat_stay_around_its_qrs():
    beat_mv = read_median_beat(*measured(), epoch=0)
    example = MarkedBeat(beat_mv, 2, np.array([-205.0, -45, 45, 355]), 1000)
    rng = np.random.default_rng(0)
    for _ in range(50):
        varied_mv, marks_ms = varied(example, 2, rng)
        steps_mv = np.abs(np.diff(varied_mv[:, np.abs(TIMES_MS) < 200])).sum(axis=0)
        steepest_ms = TIMES_MS[np.abs(TIMES_MS) < 200][steps_mv.argmax()]
        assert marks_ms[Mark.QRS_ONSET] < steepest_ms < marks_ms[Mark.J_POINT]


def test_wave_marks_and_st_episodes_are_read_as_annotated(data):
    beats_s, marks_s = read_wave_marks(data / "corpus" / "qtdb" / "sel30")
    assert (len(beats_s), beats_s[0]) == (30, 601.596)
    assert marks_s[0].tolist() == [601.328, 601.54, 601.636, 601.968]
    episodes = read_st_episodes(data / "corpus" / "qtdb" / "sele0112", 900)
    assert episodes == [ReferenceStEpisode(0, pytest.approx(640, abs=1), 900, 1000)]
