"""What is worked out again only for the days that an edit touches equals a fresh load."""

import weakref
from dataclasses import replace

import numpy as np
import pytest
from every_family import every_family

from afviewer import Review
from afviewer.findings.worklist import worklist
from afviewer.labels import BEAT_CLASSES, LABELS
from afviewer.measurements.figures import review_figures
from afviewer.review import memo
from afviewer.review.log.edits import Action, Change
from afviewer.review.memo import Memo, Series


def facts(state):
    beats, p_waves = state.beats, state.all_p_waves
    arrays = beats.times_s, beats.classes, beats.is_escape, beats.rr_s, p_waves.conduction
    return [array.tobytes() for array in arrays], worklist(state), review_figures(state)


@pytest.mark.parametrize("day_s", [37, 400])
def test_after_any_edits_the_result_is_that_of_a_fresh_load(day_s, monkeypatch):
    """The days are made short, so that many events and edits lie across midnight."""
    review, rng = Review(every_family()), np.random.default_rng(day_s)
    for _ in range(25):
        monkeypatch.setattr(memo, "DAY_S", day_s)
        time_s = day_s * float(rng.integers(1500 // day_s + 1, review.state.duration_s // day_s))
        beats_s = review.state.beats.times_s
        near_s = beats_s[np.searchsorted(beats_s, time_s) + rng.integers(-3, 3, size=3)]
        finding = rng.choice(review.findings())
        match rng.integers(6):
            case 0:
                review.relabel(time_s - 4, time_s + 5, str(rng.choice(LABELS)))
            case 1:
                review.dismiss(finding)
            case 2:
                review.apply([Change(Action.REMOVE_BEAT, near_s[0], near_s[0])])
            case 3:
                review.undo()
            case _:
                review.reclassify(near_s, str(rng.choice(BEAT_CLASSES)))
        by_day = facts(review.state)
        monkeypatch.setattr(memo, "DAY_S", 10**6)
        assert by_day == facts(replace(review.state, memo=Memo()))


def test_only_the_day_that_has_changed_is_worked_out_again():
    times_s, values, lengths = np.arange(0.0, 5 * 86_400, 60), np.zeros(5 * 1440), []

    def steps(times_s, values):
        lengths.append(len(values))
        return np.diff(values, prepend=0)

    (kept := Memo()).by_day(steps, 1, Series(times_s, values))
    lengths.clear()
    values = np.where(np.arange(len(values)) == 3000, 1.0, 0)
    assert (kept.by_day(steps, 1, Series(times_s, values)) == np.diff(values, prepend=0)).all()
    assert lengths == [1442]


def test_an_old_state_is_freed_at_once():
    review = Review(every_family())
    worklist(review.state)
    old = weakref.ref(review.state)
    review.relabel(0, 10, "af")
    assert old() is None
