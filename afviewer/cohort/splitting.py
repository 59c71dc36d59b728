"""Splits a cohort into held-out records and folds, keeping each patient's records together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from sklearn.model_selection import StratifiedKFold

from afviewer.arrays import Bools, Ints
from afviewer.cohort.table import Row, patient_key
from afviewer.errors import AfviewerError

FOLDS = 5
HELD_OUT, OVER_CAP = -1, -2  # beside the folds, from 0 up


def patient_numbers(rows: Sequence[Row]) -> Ints:
    """Number the patients from 0, and return each row's number."""
    return np.unique([patient_key(row.patient) for row in rows], return_inverse=True)[1]


def patients_in_two_splits(rows: Sequence[Row]) -> list[str]:
    """Return a message for each row whose patient is both held out and trained on."""
    first: dict[str, Row] = {}
    return [
        f"{row.where}: the patient {row.patient} has another split in {other.where}."
        for row in rows
        if (other := first.setdefault(patient_key(row.patient), row)).held_out != row.held_out
    ]


def split(rows: Sequence[Row], cap: int, seed: int) -> Ints:
    """Return each row's part: the number of its fold, HELD_OUT or OVER_CAP.

    Unless the table says who is held out, a fifth of the patients is drawn.
    """
    patients, kept = patient_numbers(rows), _within_cap(rows, cap, seed)
    outcomes = np.array([row.outcome for row in rows])
    has_outcome = np.bincount(patients, outcomes & kept) > 0
    if rows[0].held_out is None:
        _check_enough(has_outcome, FOLDS + 2, "in the table")
        held_out = _stratified_folds(has_outcome, seed) == 0
    else:
        held_out = np.bincount(patients, [bool(row.held_out) for row in rows]) > 0
    _check_enough(has_outcome[held_out], 1, "among those held out")
    _check_enough(has_outcome[~held_out], FOLDS, "to train on")
    parts = np.full(len(has_outcome), HELD_OUT)
    parts[~held_out] = _stratified_folds(has_outcome[~held_out], seed)
    return np.where(kept, parts[patients], OVER_CAP)


def _within_cap(rows: Sequence[Row], cap: int, seed: int) -> Bools:
    """Keep at most `cap` records of each patient, drawn at random."""
    kept, taken = np.zeros(len(rows), bool), defaultdict[str, int](int)
    for index in np.random.default_rng(seed).permutation(len(rows)):
        taken[key := patient_key(rows[index].patient)] += 1
        kept[index] = taken[key] <= cap
    return kept


def _stratified_folds(has_outcome: Bools, seed: int) -> Ints:
    """Assign each patient to a fold, so that the outcome is equally common in all."""
    folds = np.zeros(len(has_outcome), int)
    splitter = StratifiedKFold(FOLDS, shuffle=True, random_state=seed)
    for fold, (_, members) in enumerate(splitter.split(has_outcome, has_outcome)):
        folds[members] = fold
    return folds


def _check_enough(has_outcome: Bools, least: int, where: str) -> None:
    for answer, count in (("with", has_outcome.sum()), ("without", (~has_outcome).sum())):
        if count < least:
            raise AfviewerError(
                f"patients {answer} the outcome {where}: {count}, of at least {least} needed"
            )
