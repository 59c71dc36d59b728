"""Reads and writes WFDB annotation files, which mark beats and changes of rhythm."""

import errno
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.errors import RecordingError, cause
from afviewer.labels import BeatClass, Label
from afviewer.language import _
from afviewer.records.formats.wfdb.header import read_header

_BEATS = dict(zip((*range(1, 14), 25, 30, 34, 35, 38, 41), "NLRaVFJASEj/QB?enfr", strict=True))
_RHYTHM, _SKIP, _NOTE = 28, 59, 63  # codes in the file; those between the last two set fields
_SYMBOLS = ["/" if c is BeatClass.PACED else c.letter for c in BeatClass]
_NUM_CODE = 60
_AFVIEWER_NUMBER = 97  # in the field `num`, which tells our annotation files from reference ones
UNKNOWN_RHYTHM = "UNKNOWN"
# Any other rhythm is `other`. The first of each is the one that is written.
RHYTHM_NOTES = {
    Label.SINUS: ("N", "NSR", "SBR"),
    Label.ECTOPY: ("ECTOPY", "B", "T", "AB", "HGEA"),
    Label.AF: ("AFIB", "AF"),
    Label.FLUTTER: ("AFL",),
    Label.NOISE: ("NOISE",),
}


@dataclass(frozen=True, slots=True)
class Annotations:
    """Holds the changes of rhythm and the beats of an annotation file."""

    changes: list[tuple[float, str]]  # time_s, and the rhythm from then on, such as "AFIB"
    beats_s: Floats
    beat_symbols: np.ndarray

    def rhythms(self, duration_s: float) -> list[tuple[float, float, str]]:
        """Return the start, the end and the rhythm note of each stretch within a recording."""
        ends_s = [time_s for time_s, __ in self.changes[1:]] + [duration_s]
        spans = zip(self.changes, ends_s, strict=False)
        return [(a, min(b, duration_s), note) for (a, note), b in spans if a < min(b, duration_s)]


class RhythmChange(NamedTuple):
    """A rhythm change says which rhythm holds from a time on."""

    time_s: float
    note: str  # such as "AFIB"
    subtype: int = 0


class Remark(NamedTuple):
    """A remark is any annotation that is no beat."""

    time_s: float
    symbol: str
    note: str = ""
    subtype: int = 0


def label_for_rhythm_note(note: str) -> Label | None:
    """Return the label of a rhythm note such as "AFIB", or None if the rhythm is unknown."""
    known = (label for label, notes in RHYTHM_NOTES.items() if note in notes)
    return None if note == UNKNOWN_RHYTHM else next(known, Label.OTHER)


def rhythm_note_for_label(label: Label) -> str:
    """Return the rhythm note that is written for a label, such as "AFIB"."""
    return RHYTHM_NOTES.get(Label.AF if label.is_af else label, ("OTHER",))[0]


def write_annotations(
    path: Path,
    fs: float,
    changes: list[RhythmChange],
    beats_s: Floats,
    classes: Ints,
    remarks: Sequence[Remark] = (),
) -> None:
    """Write changes of rhythm, classified beats and remarks as a WFDB annotation file."""
    import wfdb

    others = [Remark(time_s, "+", f"({note}", subtype) for time_s, note, subtype in changes]
    others += remarks
    samples = np.rint(np.append([each.time_s for each in others], beats_s) * fs).astype(np.int64)
    notes = [each.note for each in others] + [""] * len(beats_s)
    subtypes = np.pad([each.subtype for each in others], (0, len(beats_s))).astype(int)
    order = np.argsort(samples, kind="stable")
    symbols = np.append([each.symbol for each in others], np.array(_SYMBOLS)[classes])[
        order
    ].tolist()
    with tempfile.TemporaryDirectory() as folder:  # wfdb allows only some names
        wfdb.wrann(
            "a",
            "b",
            samples[order],
            symbols,
            subtype=subtypes[order],
            aux_note=[notes[i] for i in order],
            num=np.full(len(order), _AFVIEWER_NUMBER),
            fs=fs,
            write_dir=folder,
        )
        content = Path(folder, "a.b").read_bytes()
    if not _is_whole(content, len(order)):  # NumPy, which wfdb writes with, can miss a full disk
        raise OSError(
            errno.ENOSPC,
            _("there is no room in {folder}").format(folder=tempfile.gettempdir()),
        )
    path.write_bytes(content)


def _is_whole(content: bytes, count: int) -> bool:
    """Tell whether an annotation file has at least `count` annotations, and then its end mark."""
    try:
        return len(_decode(content)[0]) >= count and content.endswith(b"\0\0")
    except ValueError:
        return False


def is_afviewer_annotation_file(path: Path) -> bool:
    """Tell whether afviewer wrote an annotation file, which may then be replaced."""
    with path.open("rb") as file:
        head = file.read(128)
    return b"## time resolution" in head and bytes([_AFVIEWER_NUMBER, _NUM_CODE << 2]) in head


def read_annotations(path: Path) -> Annotations:
    """Read an annotation file, whose record's header has to be beside it.

    wfdb's reader is not used, as it never returns from a file that starts with a comment.
    """
    fs = read_header(path.with_suffix(".hea")).fs
    try:
        samples, codes, notes = _decode(path.read_bytes())
    except (OSError, ValueError) as error:
        raise RecordingError(
            _("{path}: the annotations cannot be read: {cause}.").format(
                path=path, cause=cause(error)
            )
        ) from error
    for place, note in notes.items():
        if samples[place] == 0 and (
            resolution := re.match(r"## time resolution: (\d+\.?\d*)", note)
        ):
            fs = float(resolution[1]) or fs
    times_s = np.array(samples, float) / fs
    changes = [
        (max(float(times_s[place]), 0.0), note[1:])
        for place, note in notes.items()
        if codes[place] == _RHYTHM and note.startswith("(")
    ]
    symbols = np.array([_BEATS.get(code, "") for code in range(_SKIP)])[np.array(codes, int)]
    beats = symbols != ""
    return Annotations(
        sorted(changes, key=lambda change: change[0]), times_s[beats], symbols[beats]
    )


def _decode(raw: bytes) -> tuple[list[int], list[int], dict[int, str]]:
    """Return each annotation's sample and code, and the notes by their annotation's index."""
    words = np.frombuffer(raw, "<u2", len(raw) // 2).tolist()
    samples: list[int] = []
    codes, notes, sample, at = [], {}, 0, 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        at += 1
        if code < _SKIP:
            sample += value
            samples.append(sample)
            codes.append(code)
        elif code == _SKIP:  # 32 bits, the high half first
            high, low = raw[2 * at : 2 * at + 2], raw[2 * at + 2 : 2 * at + 4]
            sample += int.from_bytes(low + high, "little", signed=True)
            at += 2
        elif code == _NOTE and samples:
            notes[len(samples) - 1] = raw[2 * at : 2 * at + value].decode("latin-1").strip("\0 ")
            at += (value + 1) // 2
    if at > len(words) or len(raw) % 2:
        raise ValueError(_("the file is cut off"))
    return samples, codes, notes
