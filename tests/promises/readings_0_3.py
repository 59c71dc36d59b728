"""What a program written against release 0.3.0 reads from the review that the release saved.

Such a program passes over the keys, columns and kinds of finding that it does not know.
"""

import json
import shutil
from pathlib import Path

from promises.outsider import rows_of, succeed, write_synthetic

from afviewer import Review

REVIEW = Path(__file__).with_name("version-3.h5")
FINDING_KINDS = {
    *("ventricular", "ventricular_run", "asystole", "capture_failure", "pause", "av_block"),
    *("slow", "st_episode", "long_qt", "added", "supraventricular_run", "fast_regular"),
    *("junctional", "atrial_rhythm_unclear", "fast", "signal_lost"),
}
# The columns that are compared. The JSON export already holds the other tables.
COLUMNS = {
    "beats": ("time_s", "class", "rr_s", "template", "checked", "label", "in_bulk"),
    "p_waves": ("time_s", "conducted"),
    "measurements": (
        *("start_s", "end_s", "rr_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms"),
        *("st_uv_II", "st_uv_V1"),
    ),
}


def beside_recording(folder):
    """Copy the review into a folder with its recording, and return the copy's path."""
    write_synthetic(folder)
    return shutil.copyfile(REVIEW, folder / "synthetic.afreview.h5")


def reopen(path):
    """End the signature with an edit that is far from every finding."""
    review = Review.load(path)
    review.relabel(50, 55, "other", reviewer="Technician")
    review.save(path)


def undo_all(path):
    """Undo every edit since the last analysis, of which there are fewer than a hundred."""
    review = Review.load(path)
    for _ in range(100):
        review.undo(reviewer="Technician")
    review.save(path)


def json_export(path, folder, *options):
    """Export a review as JSON, without new kinds of finding and without afviewer's sentences."""
    succeed("export", path, "--format", "json", "--out", folder / "review.json", *options)
    document = json.loads((folder / "review.json").read_text())
    document["findings"] = sorted(
        (finding for finding in document["findings"] if finding["kind"] in FINDING_KINDS),
        key=lambda finding: (round(finding["start_s"], 2), finding["kind"]),
    )
    for symptom in document["symptoms"]:
        symptom["findings"] = [kind for kind in symptom["findings"] if kind in FINDING_KINDS]
    for edit in document["edits"]:
        if edit["origin"] in ("group", "reference"):
            del edit["text"]
    return document


def table_export(path, folder, table):
    """Export one of a review's tables, and return its rows."""
    succeed("export", path, "--format", table, "--out", folder / f"{table}.csv")
    return rows_of(folder / f"{table}.csv")


def reading_of(path, folder):
    """Return the keys of the JSON export, the other tables by column, and Python's answers."""
    reading = json_export(path, folder)
    if reading["signature"] and reading["signature"]["figures"] == "extended":
        reading["signature"]["figures"] = "as_signed"  # a later release may add figures
    for table, columns in COLUMNS.items():
        rows = table_export(path, folder, table)
        for column in columns:
            reading[f"{table}.{column}"] = ",".join(row[column] for row in rows)

    review = Review.load(path)
    signature, (times_s, classes) = review.signature, review.beats()
    return reading | {
        "python.signature": signature
        and [signature.reviewer, signature.time.isoformat(), signature.conclusion],
        "python.label_every_2_s": ",".join(review.label_at(s) for s in range(1, 1500, 2)),
        "python.episodes": [[run.start_s, run.end_s, run.label] for run in review.episodes()],
        "python.short_runs": [[run.start_s, run.end_s, run.label] for run in review.short_runs()],
        "python.beat_times_s": times_s.round(4).tolist(),
        "python.beat_classes": ",".join(classes),
    }
