"""The shipped delineator on constructed ECG, whose intervals and ST levels are known."""

from dataclasses import replace

import numpy as np
import pytest
from marked_signals import measured

from afviewer import Cancelled, open_recording
from afviewer.analysis import Signal
from afviewer.analysis.delineation import INTERVAL_MARKS, Quantity, Reason, fridericia
from afviewer.assist.median_beat import MedianBeat
from afviewer.delineation import delineate, epochs, load_delineator, read_median_beat
from afviewer.delineation.boundaries import Boundaries
from afviewer.detection import Detector
from afviewer.findings import repolarisation
from afviewer.findings.standing import findings_of
from afviewer.inference.chunks import RunOptions
from afviewer.review.state import State


def intervals_ms(delineation):
    return [delineation.interval_ms(quantity)[0] for quantity in INTERVAL_MARKS]


@pytest.mark.parametrize(
    ("pr", "qrs", "qt", "rr_s", "fs"),
    [
        (160, 90, 400, 1, 250),
        (280, 90, 400, 1, 128),
        (160, 150, 460, 1, 500),
        (160, 90, 580, 1.2, 250),
        (130, 80, 310, 0.5, 360),
    ],
)
def test_intervals_are_measured_at_any_rate_and_length(pr, qrs, qt, rr_s, fs):
    delineation = measured(rr_s=rr_s, fs=fs, pr=pr, qrs=qrs, qt=qt)[1].delineation
    assert intervals_ms(delineation) == pytest.approx([pr, qrs, qt], abs=20)
    assert delineation.rr_ms[0] == 1000 * rr_s


def test_fridericia_divides_by_the_cube_root_of_rr():
    assert fridericia(400, 512) == pytest.approx(500)


def test_a_strip_of_ten_seconds_is_measured():
    delineation = measured("N" * 9)[1].delineation
    assert delineation.edges_s.tolist() == [0, 10]
    assert intervals_ms(delineation) == pytest.approx([160, 90, 400], abs=20)


@pytest.mark.parametrize("st_mv", [-0.2, 0.15, 0.8])
def test_st_keeps_its_height_under_an_offset_and_baseline_wander(st_mv):
    def wandering(signals):
        return signals + 3 + 0.5 * np.sin(2 * np.pi * 0.1 * np.arange(signals.shape[1]) / 250)

    st_uv = measured(st_mv=st_mv, alter=wandering)[1].delineation.st_uv
    assert st_uv == pytest.approx(np.array([[1000 * st_mv, 0]] * 2), abs=25)


@pytest.mark.parametrize(
    ("options", "withheld"),
    [
        ({"t_mv": 0.02}, {Quantity.QT: Reason.FLAT_T_WAVE}),
        ({"p_mv": 0}, {Quantity.PR: Reason.NO_P_WAVE}),
        ({"letters": "P" * 59}, dict.fromkeys([Quantity.PR, Quantity.ST], Reason.PACED)),
        ({"letters": "V" * 59}, dict.fromkeys(Quantity, Reason.VENTRICULAR)),
        ({"letters": "NV" * 29}, dict.fromkeys(Quantity, Reason.TOO_FEW_BEATS)),
        ({"alter": lambda signals: signals * np.nan}, dict.fromkeys(Quantity, Reason.NOISE)),
        ({"alter": lambda signals: signals * 0}, dict.fromkeys(Quantity, Reason.NOISE)),
    ],
)
def test_a_doubtful_value_is_withheld_with_its_reason(options, withheld):
    delineation = measured(**options)[1].delineation
    assert delineation.reasons[0].tolist() == [withheld.get(q, Reason.MEASURED) for q in Quantity]
    values = [*intervals_ms(delineation), delineation.st_uv[0, 0]]
    assert np.isnan(values).tolist() == [quantity in withheld for quantity in Quantity]


@pytest.mark.parametrize("fault", [np.nan, 0])
def test_a_lost_or_flat_lead_has_no_st_and_the_other_is_still_measured(fault):
    delineation = measured(alter=lambda signals: signals * [[1], [fault]])[1].delineation
    assert np.isnan(delineation.st_uv[0]).tolist() == [False, True]
    assert intervals_ms(delineation) == pytest.approx([160, 90, 400], abs=20)


def test_noise_has_no_values_and_neither_has_a_recording_without_beats():
    recording, analysis = measured()
    noisy = replace(analysis, signal=analysis.signal.painted([(30, 60, Signal.NOISY)]))
    reasons = delineate(recording, noisy, load_delineator()).reasons
    assert reasons.tolist() == [[Reason.MEASURED] * 4, [Reason.NOISE] * 4]
    no_classes = replace(analysis.classification, classes=np.zeros(0, np.int8))
    silent = replace(analysis, beats_s=np.zeros(0), classification=no_classes)
    assert (delineate(recording, silent, load_delineator()).reasons == Reason.NOISE).all()


def test_the_beat_that_is_shown_is_the_one_that_was_measured():
    recording, analysis = measured("N" * 119, st_mv=np.linspace(0, 0.4, 119))
    for epoch, st_uv in enumerate(analysis.delineation.st_uv):
        beat = MedianBeat.of(
            read_median_beat(recording, analysis, epoch), analysis.delineation, epoch
        )
        assert beat.st_uv == pytest.approx(st_uv, abs=2)


def test_the_result_depends_on_neither_chunks_nor_threads(monkeypatch):
    whole = measured("N" * 119, options=RunOptions(threads=1))[1]
    monkeypatch.setattr(epochs, "_CHUNK_LEAD_EPOCHS", 2)
    assert measured("N" * 119, options=RunOptions(threads=3))[1].digest == whole.digest


def test_a_p_onset_within_the_t_wave_before_gives_no_pr(monkeypatch):
    find = Boundaries.find

    def mistaken(beats_mv, network):
        boundaries = find(beats_mv, network)
        boundaries.marks_ms[:, 0] = -400
        return boundaries

    monkeypatch.setattr(Boundaries, "find", mistaken)
    reasons = measured(rr_s=0.55, qt=320)[1].delineation.reasons
    assert reasons[0, Quantity.PR] == Reason.UNCLEAR_BOUNDARY


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        measured(options=RunOptions(cancelled=lambda: True))


def test_a_real_st_elevation_is_listed_as_urgent(data):
    state = State(Detector.load().analyze(open_recording(data / "corpus" / "qtdb" / "sele0112")))
    (episode,) = (
        finding for finding in findings_of(state) if finding.kind is repolarisation.ST_EPISODE
    )
    assert (episode.title, episode.lead, episode.is_urgent) == ("ST elevation", 0, True)
    assert episode.start_s == pytest.approx(640, abs=45)
    assert episode.st_shift_uv == pytest.approx(1000, abs=200)
