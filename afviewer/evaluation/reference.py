"""Reference annotations: the rhythm and beats that a database's annotators gave a record."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.labels import BeatClass
from afviewer.records.formats.wfdb.annotations import RHYTHM_NOTES, UNKNOWN_RHYTHM, read_annotations
from afviewer.timeline import INSTANT_S, Timeline


class Rhythm(IntEnum):
    """A reference names these rhythms, which are finer than the seven labels."""

    UNKNOWN = 0
    SINUS = 1
    ECTOPY = 2
    AF = 3
    FLUTTER = 4
    NOISE = 5
    OTHER = 6  # not AF; it may be sinus, ectopy or anything else
    VENTRICULAR = 7  # tachycardia, flutter or fibrillation
    ASYSTOLE = 8
    PACED = 9
    AV_BLOCK = 10  # of the second or third degree
    JUNCTIONAL = 11
    SVT = 12


NOT_AF = (
    Rhythm.SINUS,
    Rhythm.ECTOPY,
    Rhythm.OTHER,
    Rhythm.VENTRICULAR,
    Rhythm.ASYSTOLE,
    Rhythm.PACED,
    Rhythm.AV_BLOCK,
    Rhythm.JUNCTIONAL,
    Rhythm.SVT,
)
PURITY = 0.8  # of a segment that must be one rhythm for it to be trained or scored on

_NOTES = {
    UNKNOWN_RHYTHM: Rhythm.UNKNOWN,
    **{note: Rhythm[label.name] for label, notes in RHYTHM_NOTES.items() for note in notes},
    **dict.fromkeys(("VT", "VF", "VFL", "VFIB"), Rhythm.VENTRICULAR),
    **dict.fromkeys(("P", "PM"), Rhythm.PACED),
    "ASYS": Rhythm.ASYSTOLE,
    **dict.fromkeys(("B3", "BII"), Rhythm.AV_BLOCK),
    "NOD": Rhythm.JUNCTIONAL,
    "SVTA": Rhythm.SVT,
}
UNSCORED, FUSION = -1, -2  # the classes of an unknown and a fusion beat, which count neither way
_CLASSES = {
    "NLRBej": BeatClass.NORMAL,
    "AaJS": BeatClass.SUPRAVENTRICULAR,
    "VEr": BeatClass.VENTRICULAR,
    "/": BeatClass.PACED,
}


@dataclass(frozen=True, slots=True)
class Reference:
    """A reference holds the rhythms and the beats that a record's annotators gave it."""

    rhythm: Timeline
    beats_s: Floats  # empty if the source gives none
    classes: Ints  # of those beats, as codes of BeatClass

    @property
    def has_classes(self) -> bool:
        return bool((self.classes >= 0).any())

    @property
    def premature(self) -> Bools:
        return np.isin(self.classes, [BeatClass.SUPRAVENTRICULAR.code, BeatClass.VENTRICULAR.code])

    def segment_rhythms(self, starts_s: Floats, ends_s: Floats) -> Ints:
        """Return each segment's rhythm: OTHER for a mix without AF, UNKNOWN for any other mix."""
        rhythms = np.full(len(starts_s), Rhythm.UNKNOWN, np.int8)
        needed_s = PURITY * (ends_s - starts_s) - INSTANT_S
        rhythms[self.rhythm.time_in(NOT_AF, starts_s, ends_s) >= needed_s] = Rhythm.OTHER
        for code in np.unique(self.rhythm.codes):
            rhythms[self.rhythm.time_in([code], starts_s, ends_s) >= needed_s] = code
        return rhythms


def read_reference(stem: Path, duration_s: float | None = None) -> Reference:
    """Read `stem.atr`, and the beats in `stem.qrs` if it has none itself."""
    rhythms = beats = read_annotations(Path(f"{stem}.atr"))
    # Where beats are labelled, the time before any rhythm is named counts as not AF.
    codes = [Rhythm.OTHER if len(beats.beats_s) else Rhythm.UNKNOWN]
    codes += [_NOTES.get(note, Rhythm.OTHER) for _, note in rhythms.changes]
    edges_s = [0.0, *(time_s for time_s, _ in rhythms.changes)]
    if len(beats.beats_s) == 0 and Path(f"{stem}.qrs").exists():
        beats = read_annotations(Path(f"{stem}.qrs"))
    end_s = duration_s or max(edges_s[-1], beats.beats_s.max(initial=1.0))
    classes = np.full(len(beats.beats_s), UNSCORED, np.int8)
    for symbols, beat_class in _CLASSES.items():
        classes[np.isin(beats.beat_symbols, list(symbols))] = beat_class.code
    classes[np.isin(beats.beat_symbols, list("Ff"))] = FUSION
    rhythm = Timeline.of(np.minimum([*edges_s, end_s], end_s), codes)
    return Reference(rhythm, beats.beats_s, classes)
