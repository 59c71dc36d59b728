"""The report's counts, against MIT-BIH's annotations."""

import re

import numpy as np
import pytest
import wfdb
from support import with_classes

from afviewer.labels import BeatClass
from afviewer.measurements.ectopy import Ectopy, class_counts, counted_runs
from afviewer.review.state import State

LETTERS = dict.fromkeys("NLRejF", "N") | dict.fromkeys("AaJS", "S") | dict.fromkeys("VE", "V")
LETTERS |= {"/": "P", "f": "P", "Q": "Q"}


def annotated(data, record):
    found = wfdb.rdann(str(data / "corpus" / "mitdb" / record), "atr")
    beats = np.isin(found.symbol, list(LETTERS))
    letters = "".join(LETTERS[symbol] for symbol in np.array(found.symbol)[beats])
    return letters, found.sample[beats] / found.fs, found.aux_note


def test_the_annotated_beats_of_205_give_its_annotated_runs(data):
    letters, times_s, rhythms = annotated(data, "205")
    state = State(with_classes(letters, np.diff(times_s, prepend=0)))
    runs = counted_runs(state, BeatClass.VENTRICULAR)
    assert Ectopy.of(state, BeatClass.VENTRICULAR).beats == letters.count("V")
    assert len(runs) == sum(rhythm.startswith("(VT") for rhythm in rhythms)
    assert max(run.beats for run in runs) == max(map(len, re.findall("V+", letters)))


def test_the_annotated_beats_of_208_give_its_couplets(data):
    letters, times_s, _ = annotated(data, "208")
    state = State(with_classes(letters, np.diff(times_s, prepend=0)))
    couplets = re.findall("V+", letters).count("VV")
    assert Ectopy.of(state, BeatClass.VENTRICULAR).couplets == couplets


@pytest.mark.parametrize("record", ["119", "205"])
def test_the_detectors_counts_are_near_the_annotated_ones(data, studied, record):
    letters, counts = annotated(data, record)[0], class_counts(State(studied(f"mitdb/{record}")[1]))
    assert sum(counts.values()) == pytest.approx(len(letters), rel=0.01)
    assert counts[BeatClass.VENTRICULAR] == pytest.approx(letters.count("V"), rel=0.15)
