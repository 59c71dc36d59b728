"""A folder of annotated WFDB records, with or without an index."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from afviewer.errors import AfviewerError, cause
from afviewer.evaluation.reference import Reference, read_reference

INDEX = "index.csv"
HOLTER_SOURCES = ("mitdb", "afpdb", "aftdb", "cpsc2021", "qtdb")
RESTING_SOURCES = ("chapman", "ptbxl", "cpsc2018", "ptbxl_more", "ludb")
# AF under a ventricular pacemaker, which its source labels "paced" and so not AF.
RECORDS_SET_APART = ("mitdb/217",)
# Their licences allow scoring, but no model may be fitted on them.
ONLY_FOR_SCORING = ("cpsc2021_50hz", "icentia", "zio")
# The tags of the records on which regular-RR AF has to be told from its look-alikes.
REGULAR_AF_OR_ALIKE = frozenset({"paced", "regular", "av_block", "junctional"})

ALARM_S = 90  # when the monitor's alarm sounded, in each record of the source `alarms`
COLUMNS = ("record", "source", "subject", "split")


@dataclass(frozen=True, slots=True)
class Entry:
    """An entry is one record of a corpus, with its source, subject and split."""

    stem: Path
    record: str
    source: str
    subject: str
    split: str
    tags: frozenset[str] = frozenset()  # such as "paced", from an optional column

    def reference(self, duration_s: float | None = None) -> Reference:
        return read_reference(self.stem, duration_s)


def list_corpus(folder: Path, splits: tuple[str, ...] = ()) -> list[Entry]:
    """List the records of some splits, or all. Without an index, each is a subject."""
    if not folder.is_dir():
        raise AfviewerError(f"{folder}: no such folder.")
    if (folder / INDEX).exists():
        entries = _indexed(folder)
    elif splits:
        raise AfviewerError(f"{folder}: it has no {INDEX}, so it has no split {splits[0]}.")
    else:
        stems = [path.with_suffix("") for path in sorted(folder.rglob("*.atr"))]
        names = [stem.relative_to(folder).as_posix() for stem in stems]
        entries = [
            Entry(stem, name, stem.resolve().parent.name, name, "")
            for stem, name in zip(stems, names, strict=True)
        ]
    entries = [entry for entry in entries if not splits or entry.split in splits]
    if not entries:
        where = f" in the split {' or '.join(splits)}" if splits else ""
        raise AfviewerError(f"{folder}: no annotated WFDB records (.hea with .atr){where}.")
    return entries


def _indexed(folder: Path) -> list[Entry]:
    index = folder / INDEX
    try:
        with index.open(newline="", encoding="utf-8-sig") as file:
            entries = [_entry(folder, row) for row in csv.DictReader(file, restval="")]
    except KeyError as error:
        raise AfviewerError(f"{index}: it needs the columns {', '.join(COLUMNS)}.") from error
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise AfviewerError(f"{index}: {cause(error)}.") from error
    splits_of = defaultdict(set)
    for entry in entries:
        splits_of[entry.subject].add(entry.split)
        if len(splits_of[entry.subject]) > 1:
            raise AfviewerError(f"{index}: the subject {entry.subject} is in two splits.")
    return entries


def _entry(folder: Path, row: dict[str, str]) -> Entry:
    record, source, subject, split = (row[column] for column in COLUMNS)
    tags = frozenset(row.get("tags", "").split())
    return Entry(folder / record, record, source, subject, split, tags)
