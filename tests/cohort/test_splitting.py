from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from afviewer import AfviewerError
from afviewer.cohort.scores import score_figures
from afviewer.cohort.splitting import HELD_OUT, OVER_CAP, patients_in_two_splits, split
from afviewer.cohort.table import Row

SPELLINGS = ("P-{}", "p00{}", "P {}.0", " P_0{}")


def row(patient, outcome, held_out=None):
    return Row("line", Path(), patient, outcome, held_out)


@given(st.lists(st.integers(1, 9), min_size=24, max_size=60), st.integers(1, 5), st.integers(1, 99))
def test_a_patient_is_in_one_part_however_the_id_is_spelt(counts, cap, seed):
    owners = np.repeat(np.arange(1, len(counts) + 1), counts)
    rows = [row(SPELLINGS[i % 4].format(owner), owner % 3 == 0) for i, owner in enumerate(owners)]
    parts, of = split(rows, cap, seed), defaultdict(list)
    for owner, part in zip(owners[parts != OVER_CAP], parts[parts != OVER_CAP], strict=True):
        of[owner].append(part)
    assert [(len(set(own)), len(own)) for own in of.values()] == [(1, min(n, cap)) for n in counts]
    for part in range(HELD_OUT, 5):
        assert {r.outcome for r, own in zip(rows, parts, strict=True) if own == part} == {
            True,
            False,
        }


def test_a_table_that_puts_a_patient_on_both_sides_is_caught():
    assert (
        len(
            patients_in_two_splits(
                [row("ab7", True, True), row("AB7", True, False), row("8", True, False)]
            )
        )
        == 1
    )


def test_too_few_patients_with_the_outcome_are_refused():
    with pytest.raises(AfviewerError, match="with the outcome"):
        split([row(str(i), i < 3) for i in range(1, 50)], 15, 1)


def test_more_records_of_the_same_patients_do_not_narrow_the_interval(monkeypatch):
    monkeypatch.setattr("afviewer.evaluation.figures._RESAMPLES", 50)
    scores, outcomes = np.array([0.9, 0.6, 0.4, 0.7, 0.3, 0.2, 0.1]), np.arange(7) < 3
    once = score_figures(scores, outcomes, np.arange(7))
    assert [figure.value for figure in once.values()] == pytest.approx([10 / 12, 2 / 3, 3 / 4])
    often = score_figures(*(np.repeat(x, 15) for x in (scores, outcomes, np.arange(7))))
    np.testing.assert_allclose(list(often.values()), list(once.values()))


def test_no_errors_in_few_patients_is_no_certainty(monkeypatch):
    monkeypatch.setattr("afviewer.evaluation.figures._RESAMPLES", 50)
    outcomes = np.arange(20) < 10
    found = score_figures(outcomes * 1.0, outcomes, np.arange(20))
    assert found["Sensitivity"] == pytest.approx((1, 0.722, 1), abs=1e-3)
