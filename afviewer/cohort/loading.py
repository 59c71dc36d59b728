"""A table's ECGs in memory, checked and split."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tqdm import tqdm

from afviewer.arrays import Bools, Floats, Ints
from afviewer.cohort.signals import LENGTH_S, read_leads, slowest_fs
from afviewer.cohort.splitting import crossings, split
from afviewer.cohort.table import BadRows, Row, patient_key, read_table
from afviewer.errors import AfviewerError, RecordingError
from afviewer.records import open_recording

_PUBLISHED_FS = 500


@dataclass(frozen=True, slots=True)
class Cohort:
    rows: list[Row]
    leads: tuple[str, ...]
    signals: Floats  # (rows, leads, time)
    parts: Ints  # as `split` gives them

    @property
    def fs(self) -> int:
        return int(self.signals.shape[2] // LENGTH_S)

    @property
    def outcomes(self) -> Bools:
        return np.array([row.outcome for row in self.rows])


def load_cohort(
    table: Path, leads: tuple[str, ...], given_fs: float | None, cap: int, seed: int
) -> Cohort:
    """At the rate of the slowest file, so that a file's own rate cannot give its outcome away."""
    rows, faults = read_table(table)
    faults += crossings(rows)
    opened, fs = [], _PUBLISHED_FS
    for row in tqdm(rows, "opening", leave=False, disable=None):
        try:
            fs = min(fs, round(slowest_fs(open_recording(row.path, fs=given_fs), leads)))
            opened.append(row)
        except RecordingError as error:
            faults.append(f"{row.where}: {error}")
    signals = np.zeros((len(opened), len(leads), LENGTH_S * fs), np.float16)
    first = dict[bytes, Row]()
    for at, row in enumerate(tqdm(opened, "reading", leave=False, disable=None)):
        try:
            signals[at] = read_leads(open_recording(row.path, fs=given_fs), leads, fs).clip(
                -100, 100
            )
        except RecordingError as error:
            faults.append(f"{row.where}: {error}")
            continue
        twin = first.setdefault(hashlib.sha256(signals[at].tobytes()).digest(), row)
        if (patient_key(twin.patient), twin.outcome) != (patient_key(row.patient), row.outcome):
            faults.append(
                f"{row.where}: the same ECG has another patient or outcome in {twin.where}."
            )
    if faults:
        raise BadRows(table, faults)
    try:
        return Cohort(rows, leads, signals, split(rows, cap, seed))
    except AfviewerError as error:
        raise AfviewerError(f"{table}: nothing was trained, as it has too few {error}.") from error
