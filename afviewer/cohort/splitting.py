"""Which records are held out, and which fold each of the others is in. Patients are dealt whole."""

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
    return np.unique([patient_key(row.patient) for row in rows], return_inverse=True)[1]


def crossings(rows: Sequence[Row]) -> list[str]:
    """A message for each row whose patient the table has on the other side too."""
    first: dict[str, Row] = {}
    return [
        f"{row.where}: the patient {row.patient} has another split in {other.where}."
        for row in rows
        if (other := first.setdefault(patient_key(row.patient), row)).held_out != row.held_out
    ]


def split(rows: Sequence[Row], cap: int, seed: int) -> Ints:
    """Each row's part. Unless the table says who, a fifth of the patients is held out."""
    patients, kept = patient_numbers(rows), _within_cap(rows, cap, seed)
    outcomes = np.array([row.outcome for row in rows])
    ever = np.bincount(patients, outcomes & kept) > 0
    if rows[0].held_out is None:
        _check_enough(ever, FOLDS + 2, "in the table")
        held_out = _dealt(ever, seed) == 0
    else:
        held_out = np.bincount(patients, [bool(row.held_out) for row in rows]) > 0
    _check_enough(ever[held_out], 1, "among those held out")
    _check_enough(ever[~held_out], FOLDS, "to train on")
    parts = np.full(len(ever), HELD_OUT)
    parts[~held_out] = _dealt(ever[~held_out], seed)
    return np.where(kept, parts[patients], OVER_CAP)


def _within_cap(rows: Sequence[Row], cap: int, seed: int) -> Bools:
    kept, taken = np.zeros(len(rows), bool), defaultdict[str, int](int)
    for at in np.random.default_rng(seed).permutation(len(rows)):
        taken[key := patient_key(rows[at].patient)] += 1
        kept[at] = taken[key] <= cap
    return kept


def _dealt(ever: Bools, seed: int) -> Ints:
    folds = np.zeros(len(ever), int)
    dealer = StratifiedKFold(FOLDS, shuffle=True, random_state=seed)
    for fold, (_, members) in enumerate(dealer.split(ever, ever)):
        folds[members] = fold
    return folds


def _check_enough(ever: Bools, least: int, where: str) -> None:
    for answer, count in (("with", ever.sum()), ("without", (~ever).sum())):
        if count < least:
            raise AfviewerError(
                f"patients {answer} the outcome {where}: {count}, of at least {least} needed"
            )
