"""WFDB annotation files: beats, and changes of rhythm."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.errors import RecordingError, cause
from afviewer.labels import BeatClass, Label
from afviewer.records.wfdb_header import read_header

_BEATS = list("NLRBAaJSVrFejnE/fQ?")
_SYMBOLS = ["/" if c is BeatClass.PACED else c.letter for c in BeatClass]
_NUM_CODE = 60
_OWN_NUMBER = 97  # in the field `num`, which tells our annotation files from reference ones
UNKNOWN = "UNKNOWN"
# Any other rhythm is `other`. The first of each is the one that is written.
NOTES = {
    Label.SINUS: ("N", "NSR", "SBR"),
    Label.ECTOPY: ("ECTOPY", "B", "T", "AB", "HGEA"),
    Label.AF: ("AFIB", "AF"),
    Label.FLUTTER: ("AFL",),
    Label.NOISE: ("NOISE",),
}


@dataclass(frozen=True, slots=True)
class Annotations:
    changes: list[tuple[float, str]]  # time_s, and the rhythm from then on, such as "AFIB"
    beats_s: Floats
    beat_symbols: np.ndarray

    def rhythms(self, duration_s: float) -> list[tuple[float, float, str]]:
        ends_s = [time_s for time_s, _ in self.changes[1:]] + [duration_s]
        spans = zip(self.changes, ends_s, strict=False)
        return [(a, min(b, duration_s), note) for (a, note), b in spans if a < min(b, duration_s)]


def label_of(note: str) -> Label | None:
    known = (label for label, notes in NOTES.items() if note in notes)
    return None if note == UNKNOWN else next(known, Label.OTHER)


def note_of(label: Label) -> str:
    return NOTES.get(Label.AF if label.is_af else label, ("OTHER",))[0]


def write_annotations(
    path: Path, fs: float, changes: list[tuple[float, str]], beats_s: Floats, classes: Ints
) -> None:
    import wfdb

    samples = np.rint(np.append([time_s for time_s, _ in changes], beats_s) * fs).astype(np.int64)
    notes = [f"({note}" for _, note in changes] + [""] * len(beats_s)
    order = np.argsort(samples, kind="stable")
    symbols = np.append(["+"] * len(changes), np.array(_SYMBOLS)[classes])[order].tolist()
    with tempfile.TemporaryDirectory() as folder:  # wfdb allows only some names
        wfdb.wrann(
            "a",
            "b",
            samples[order],
            symbols,
            aux_note=[notes[i] for i in order],
            num=np.full(len(order), _OWN_NUMBER),
            fs=fs,
            write_dir=folder,
        )
        shutil.copyfile(Path(folder, "a.b"), path)


def is_own_annotations(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(128)
    return b"## time resolution" in head and bytes([_OWN_NUMBER, _NUM_CODE << 2]) in head


def read_annotations(path: Path) -> Annotations:
    import wfdb

    header_fs = read_header(path.with_suffix(".hea")).fs
    try:
        found = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    except Exception as error:  # wfdb raises all kinds on damaged bytes
        raise RecordingError(f"{path}: the annotations cannot be read: {cause(error)}.") from error
    times_s, symbols = found.sample / (found.fs or header_fs), np.array(found.symbol, str)
    notes = ((i, found.aux_note[i].strip("\0 ")) for i in np.flatnonzero(symbols == "+"))
    changes = [(max(float(times_s[i]), 0.0), note[1:]) for i, note in notes if note.startswith("(")]
    beats = np.isin(symbols, _BEATS)
    return Annotations(
        sorted(changes, key=lambda change: change[0]), times_s[beats], symbols[beats]
    )
