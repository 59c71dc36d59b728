"""Reads a table's ECGs into memory, checks them, and splits them by patient."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.neighbors import NearestNeighbors
from tqdm import tqdm

from afviewer.arrays import Bools, Floats, Ints
from afviewer.cohort.signals import LENGTH_S, read_leads, slowest_fs
from afviewer.cohort.splitting import patients_in_two_splits, split
from afviewer.cohort.table import BadRows, Row, read_table
from afviewer.errors import AfviewerError, RecordingError
from afviewer.records import open_recording

_PUBLISHED_FS = 500
_DUPLICATE_DISTANCE = (
    0.002  # cosine distance; two ECGs of one heart are never in step for ten seconds
)


@dataclass(frozen=True, slots=True)
class Cohort:
    """Holds a table's rows with their signals, and the part of the split that each is in."""

    rows: list[Row]
    leads: tuple[str, ...]
    signals: Floats  # (rows, leads, time)
    parts: Ints  # as `split` gives them
    warnings: list[str]

    @property
    def fs(self) -> int:
        """Return the rate to which all signals were resampled."""
        return int(self.signals.shape[2] // LENGTH_S)

    @property
    def outcomes(self) -> Bools:
        """Return each row's outcome."""
        return np.array([row.outcome for row in self.rows])


def load_cohort(
    table: Path, leads: tuple[str, ...], given_fs: float | None, cap: int, seed: int
) -> Cohort:
    """Read and check every ECG of a table, and split the patients. Raises BadRows.

    All are resampled to the rate of the slowest file, so that a file's rate cannot give its outcome
    away.
    """
    rows, faults = read_table(table)
    faults += patients_in_two_splits(rows)
    opened, warnings, fs = [], [], _PUBLISHED_FS
    for row in tqdm(rows, "opening", leave=False, disable=None):
        try:
            recording = open_recording(row.path, fs=given_fs)
            fs = min(fs, round(slowest_fs(recording, leads)))
            warnings += [f"{row.where}: {row.path}: {warning}" for warning in recording.warnings]
            opened.append(row)
        except RecordingError as error:
            faults.append(f"{row.where}: {error}")
    signals = np.zeros((len(opened), len(leads), LENGTH_S * fs), np.float16)
    for index, row in enumerate(tqdm(opened, "reading", leave=False, disable=None)):
        try:
            signals[index] = read_leads(open_recording(row.path, fs=given_fs), leads, fs)
        except RecordingError as error:
            faults.append(f"{row.where}: {error}")
    faults += [
        f"{opened[index].where}: the same ECG is in {opened[original].where}."
        for index, original in _duplicates(signals)
    ]
    if faults:
        raise BadRows(table, faults)
    try:
        return Cohort(rows, leads, signals, split(rows, cap, seed), warnings)
    except AfviewerError as error:
        raise AfviewerError(f"{table}: nothing was trained, as it has too few {error}.") from error


def _duplicates(signals: Floats) -> list[tuple[int, int]]:
    """Pair each ECG with an earlier copy of it, even one in another format, unit or precision."""
    if len(signals) == 0:
        return []
    firsts = np.linspace(0, signals.shape[2], 16 * LENGTH_S, endpoint=False).astype(int)
    coarse = np.array(
        [np.add.reduceat(ecg.astype(np.float32), firsts, axis=1).ravel() for ecg in signals]
    )
    search = NearestNeighbors(radius=_DUPLICATE_DISTANCE, metric="cosine").fit(coarse)
    near = search.radius_neighbors(return_distance=False)
    return [
        (index, int(neighbours.min()))
        for index, neighbours in enumerate(near)
        if np.any(neighbours < index)
    ]
