"""What a program outside the project can read from a review, and how it compares two readings."""

import json

import edfio
import h5py
import numpy as np
import pytest
import wfdb
from promises.outsider import rows_of, succeed

from afviewer import Review

FINDING_KINDS = {
    *("ventricular", "ventricular_run", "asystole", "pause", "av_block", "slow", "added"),
    *("supraventricular_run", "fast_regular", "atrial_rhythm_unclear", "fast", "signal_lost"),
}
RHYTHM_NOTES = ("(N", "(AFIB", "(AFL", "(OTHER", "(NOISE", "(UNKNOWN")
TABLES = ("segments", "episodes", "flutter", "beats")


def assert_holds(found, released, where=""):
    """Check that all that a release gave is still there. A later release may add keys."""
    if isinstance(released, dict):
        assert isinstance(found, dict), where
        for name, value in released.items():
            assert name in found, f"{where}.{name} is gone"
            assert_holds(found[name], value, f"{where}.{name}")
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for number, (item, value) in enumerate(zip(found, released, strict=True)):
            assert_holds(item, value, f"{where}[{number}]")
    else:
        assert isinstance(found, bool) == isinstance(released, bool), where
        assert found == (pytest.approx(released) if type(released) is float else released), where


def assert_exports_hold(found, released):
    """Check the result of `exports_of`. A later release may add columns after the last one."""
    for table in TABLES:
        width = released[table][0].count(",") + 1
        found = found | {table: [",".join(line.split(",")[:width]) for line in found[table]]}
    assert_holds(found, released)


def python_answers(path):
    """Load a review, and return the answer to every question that Python can ask of it."""
    review = Review.load(path)
    signature, (times_s, classes) = review.signature, review.beats()
    return {
        "signature": signature
        and [signature.reviewer, signature.time.isoformat(), signature.conclusion],
        "label_every_5_s": " ".join(review.label_at(time_s) for time_s in range(1, 600, 5)),
        "episodes": [[run.start_s, run.end_s, run.label] for run in review.episodes()],
        "short_runs": [[run.start_s, run.end_s, run.label] for run in review.short_runs()],
        "beat_times_s": times_s.round(4).tolist(),
        "beat_classes": " ".join(classes),
    }


def json_export(path, folder, *options):
    """Export a review as JSON, and return it without the kinds of finding that are new."""
    succeed("export", path, "--format", "json", "--out", folder / "night.json", *options)
    document = json.loads((folder / "night.json").read_text())
    document["findings"] = [each for each in document["findings"] if each["kind"] in FINDING_KINDS]
    return document


def exports_of(path, folder, *options):
    """Export a review in every format but the report's, and return what the files hold."""

    def export(name, suffix):
        succeed("export", path, "--format", name, "--out", folder / f"night.{suffix}", *options)
        return folder / f"night.{suffix}"

    contents = {"json": json_export(path, folder, *options)}
    for table in TABLES:
        rows = rows_of(export(table, "csv"))
        contents[table] = [",".join(rows[0]), *(",".join(row.values()) for row in rows)]
    marks = wfdb.rdann(str(export("wfdb", "af").with_suffix("")), "af")
    contents["wfdb"] = " ".join(_as_released(marks))
    contents["edf"] = [
        [onset_s, duration_s, text]
        for onset_s, duration_s, text in edfio.read_edf(export("edf", "edf")).annotations
        if not text.startswith("finding: ") or text.split()[1] in FINDING_KINDS
    ]
    return contents


def _as_released(marks):
    """Yield WFDB annotations without what is newer.

    That is the marks of signal quality, and the rhythms that only interrupt `(N` and `(OTHER`.
    """
    rhythm = None
    for sample, symbol, note in zip(marks.sample, marks.symbol, marks.aux_note, strict=True):
        if symbol not in "+~" or (note in RHYTHM_NOTES and note != rhythm):
            rhythm = note or rhythm
            yield f"{sample}{symbol}{note}"


def stored_tables(path):
    """Read the columns of every dataset in a review file, but for the JSON texts."""
    tables = {}

    def read(name, dataset):
        if isinstance(dataset, h5py.Dataset) and dataset.dtype.names != ("json",):
            rows = dataset[()]
            columns = {column: rows[column] for column in rows.dtype.names or ()} or {"": rows}
            tables[name] = {column: _as_list(values) for column, values in columns.items()}

    with h5py.File(path) as file:
        file.visititems(read)
    return tables


def _as_list(values):
    """NaN becomes None, which equals itself."""
    if values.dtype.kind == "f":
        return np.where(np.isnan(values), None, values).tolist()
    return values.tolist()
