"""The panel has to show the difference between AF and its mimics, on real records."""

import afviewer
from afviewer.assist.evidence.selection import evidence_for
from afviewer.records.formats.wfdb.annotations import read_annotations
from afviewer.review.state import State


def examine(data, record, note, lead=None):
    """The longest stretch of a rhythm, a minute at most."""
    recording = afviewer.open_recording(data / "corpus" / record)
    spans = read_annotations(recording.annotations).rhythms(recording.duration_s)
    start_s, end_s, _ = max((s for s in spans if s[2] == note), key=lambda s: s[1] - s[0])
    span = start_s + 1, min(end_s - 1, start_s + 61)
    return evidence_for(recording, State(afviewer.analyze(recording)), span, lead)


def test_sinus_rhythm_has_a_wave_that_survives_averaging_and_leaves_little(data):
    atria = examine(data, "mitdb/201", "N").atria
    assert atria.locked_mv > 2 * atria.residual_mv


def test_af_has_no_such_wave_beside_the_patients_own_sinus_and_has_f_waves(data):
    evidence = examine(data, "mitdb/202", "AFIB", lead=1)
    assert evidence.atria.locked_mv < 0.5 * evidence.atria.residual_mv
    assert evidence.atria.has_waves
    assert 300 < 60 * evidence.atria.dominant_hz < 600
    assert evidence.sinus_average is not None
    assert evidence.why.startswith("Called AF: the rhythm is irregular")


def test_junctional_rhythm_has_neither_a_p_wave_nor_f_waves(data):
    evidence = examine(data, "mitdb/124", "NOD")
    assert not evidence.atria.has_waves
    assert evidence.atria.locked_mv < 0.02
    assert evidence.atria.residual_mv < 0.04


def test_flutter_has_waves_that_survive_averaging(data):
    atria = examine(data, "mitdb/202", "AFL", lead=1).atria
    assert atria.locked_mv > atria.residual_mv
