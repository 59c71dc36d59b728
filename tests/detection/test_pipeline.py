import shutil
from dataclasses import fields

import numpy as np
import pytest
from support import FS, analysed, ecg, names

import afviewer
from afviewer.analysis import Analysis
from afviewer.detection import Detector
from afviewer.evaluation.counts import count_beats
from afviewer.evaluation.reference import Rhythm, read_reference
from afviewer.inference.network import shipped_folder
from afviewer.labels import AF_CODES
from afviewer.records.demo import SCRIPT, write_demo

RNG = np.random.default_rng(0)
TIME_S = np.arange(60 * FS) / FS


def is_af(analysis):
    return np.isin(analysis.detected, AF_CODES)


def test_the_demo_goes_through_the_real_detector_as_it_was_written(demo_analysis):
    start_s = 0
    for rhythm, seconds in SCRIPT[:-4]:
        found = names(demo_analysis.labels.at(np.arange(start_s + 12, start_s + seconds - 12)))
        if rhythm == "ectopy":
            assert set(found) <= {"ectopy", "sinus"}
            assert found.count("ectopy") > len(found) / 2
        else:
            assert set(found) == {rhythm}
        start_s += seconds


def test_the_demos_dropped_beat_and_run_are_listed(tmp_path):
    analysis = afviewer.analyze(afviewer.open_recording(write_demo(tmp_path)))
    late = [f for f in afviewer.Review(analysis).findings() if f.start_s > 2137]
    late.sort(key=lambda finding: finding.kind == "av_block")
    assert [(f.kind, f.beats, f.dropped_beats) for f in late] == [
        ("ventricular_run", 7, 0),
        ("av_block", 0, 1),
    ]


def test_onsets_and_ends_are_on_beats_near_the_truth(demo_analysis):
    edges_s = demo_analysis.labels.where(AF_CODES).ravel()
    assert edges_s == pytest.approx([423, 847, 1320, 1620, 1950, 2137], abs=4)
    assert np.isin(edges_s, demo_analysis.beats_s).all()


@pytest.mark.parametrize(("chunk_segments", "threads"), [(1, 1), (7, 2)])
def test_the_result_depends_on_neither_chunk_size_nor_threads(chunk_segments, threads):
    signals = ecg(fs=360)[:, :-1234]
    signals[:, 20_000:21_000] = np.nan
    whole = analysed(signals, 360, chunk_segments=1000)
    chunked = analysed(signals, 360, chunk_segments=chunk_segments, threads=threads)
    np.testing.assert_array_equal(chunked.labels.codes, whole.labels.codes)
    np.testing.assert_allclose(chunked.labels.edges_s, whole.labels.edges_s, atol=1e-5)
    for field in fields(Analysis):
        if isinstance(value := getattr(whole, field.name), np.ndarray):
            np.testing.assert_allclose(getattr(chunked, field.name), value, atol=1e-5)


def test_days_that_are_concluded_apart_join_without_a_seam(
    demo_recording, demo_analysis, monkeypatch
):
    monkeypatch.setattr("afviewer.detection.pipeline.DAY", 50)  # so three seams lie within AF
    monkeypatch.setattr("afviewer.detection.pipeline._AROUND", 20)
    previews = []
    joined = afviewer.analyze(demo_recording, preview=previews.append)
    assert (previews[0].analysed_s, len(previews[0].p_af), joined.complete) == (1200, 240, True)
    np.testing.assert_array_equal(
        joined.labels.where(AF_CODES), demo_analysis.labels.where(AF_CODES)
    )
    np.testing.assert_allclose(joined.beats_s, demo_analysis.beats_s, atol=1e-5)
    np.testing.assert_allclose(joined.p_waves.times_s, demo_analysis.p_waves.times_s, atol=1e-5)
    np.testing.assert_allclose(joined.p_af, demo_analysis.p_af, atol=0.02)
    assert len(joined.classification.templates) == len(joined.beats_s)


def test_progress_rises_to_one_and_previews_cover_only_what_was_read():
    shares, previews = [], []
    analysed(ecg(), chunk_segments=10, progress=shares.append, preview=previews.append)
    assert shares == pytest.approx([1 / 3, 2 / 3, 1])
    assert (previews[0].analysed_s, previews[0].complete) == (100, False)
    assert np.isnan(previews[0].p_af[10:]).all()


def test_only_the_first_three_days_are_previewed(monkeypatch):
    monkeypatch.setattr("afviewer.detection.pipeline.DAY", 5)
    monkeypatch.setattr("afviewer.detection.pipeline._PREVIEW_EVERY_S", 0)
    monkeypatch.setattr("afviewer.detection.pipeline._PREVIEW_SHARE", np.inf)
    previews = []
    assert analysed(ecg(), chunk_segments=10, preview=previews.append).complete
    assert [preview.analysed_s for preview in previews] == [100]


def test_cancelling_stops_it():
    shares = []
    with pytest.raises(afviewer.Cancelled):
        analysed(ecg(), chunk_segments=5, progress=shares.append, cancelled=lambda: len(shares) > 1)
    assert len(shares) == 2


CHANGES = {
    "dead lead": lambda x, t: x * [[1], [0]],
    "absent lead": lambda x, t: x * [[np.nan], [1]],
    "noisy lead": lambda x, t: x + [[0], [1]] * RNG.normal(size=x.shape),
    "inverted lead": lambda x, t: x * [[-1], [1]],
    "gain": lambda x, t: x * [[0.2], [6]],
    "offset": lambda x, t: x + 250,
    "50 Hz": lambda x, t: x + 0.5 * np.sin(2 * np.pi * 50 * t),
    "60 Hz": lambda x, t: x + 0.5 * np.sin(2 * np.pi * 60 * t),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_bad_lead_gain_offset_or_hum_does_not_change_the_answer(change):
    signals = ecg()
    changed = analysed(CHANGES[change](signals, np.arange(signals.shape[1]) / FS))
    assert names(changed.detected) == names(analysed(signals).detected)


@pytest.mark.parametrize("fs", [100, 128, 257, 1000])
def test_the_rate_does_not_change_the_answer(fs):
    assert names(analysed(ecg(fs=fs), fs).detected) == names(analysed(ecg()).detected)


NO_ECG = {
    "flat": np.zeros(len(TIME_S)),
    "nothing": np.full(len(TIME_S), np.nan),
    "white noise": RNG.normal(0, 0.3, len(TIME_S)),
    "drift": np.cumsum(RNG.normal(0, 0.05, len(TIME_S))),
    "clipping": np.clip(np.cumsum(RNG.normal(0, 3, len(TIME_S))) % 40 - 20, -5, 5),
    "calibration pulses": (TIME_S % 1 < 0.2) + RNG.normal(0, 0.004, len(TIME_S)),
    "hum": np.sin(2 * np.pi * 50 * TIME_S),
}


@pytest.mark.parametrize("kind", NO_ECG)
def test_what_is_no_ecg_is_noise_without_a_probability(kind):
    analysis = analysed(NO_ECG[kind][None])
    assert names(analysis.detected) == ["noise"] * 6
    assert np.isnan(analysis.p_af).all()


def test_moderate_noise_does_not_hide_af():
    signals = ecg(("af", 60))
    assert is_af(analysed(signals + RNG.normal(0, 0.08, signals.shape))).all()


@pytest.mark.parametrize("rhythm", ["sinus", "af", "af_regular"])
def test_a_lone_strip_of_ten_seconds_works(rhythm):
    assert names(analysed(ecg((rhythm, 30))[:, 10 * FS : 20 * FS]).detected) == [rhythm]


@pytest.mark.parametrize("seconds", [0.005, 0.5, 3, 10.005, 30.5, 34])
def test_any_length_has_a_segment_for_each_ten_seconds_begun(seconds):
    analysis = analysed(ecg(("af", 60))[:, : round(seconds * FS)])
    assert len(analysis.detected) == np.ceil(seconds / 10)
    assert analysis.labels.edges_s[-1] == seconds
    assert seconds < 10 or is_af(analysis).all()


@pytest.mark.parametrize("damage", ["waves.onnx", "stage_a.json", "decoder.json"])
def test_a_missing_or_damaged_model_is_named(tmp_path, damage):
    shutil.copytree(shipped_folder(), tmp_path, dirs_exist_ok=True)
    (tmp_path / damage).write_bytes(b"not a model")
    with pytest.raises(afviewer.ModelError, match=damage):
        Detector.load(tmp_path)
    (tmp_path / damage).unlink()
    with pytest.raises(afviewer.ModelError, match=f"{damage}.*No such file"):
        Detector.load(tmp_path)


def test_it_finds_the_af_of_mitdb_202_and_none_in_100_at_360_hz(data):
    analysis = afviewer.analyze(afviewer.open_recording(data / "corpus/mitdb/202"))
    assert analysis.labels.time_in(AF_CODES, 1160.5, 1173.5) == 0  # sinus between two episodes
    reference_s = np.array([(1143, 1158), (1176, 1292)]).T
    np.testing.assert_allclose(analysis.labels.time_in(AF_CODES, *reference_s), [15, 116], atol=2)
    assert analysis.labels.time_in(AF_CODES, 0, 1100) == 0
    analysis = afviewer.analyze(afviewer.open_recording(data / "formats/wfdb/100.hea"))
    assert not is_af(analysis).any()
    beats = count_beats(analysis.beats_s, read_reference(data / "formats/wfdb/100"))
    assert beats["beats_matched"] >= 0.999 * max(beats["beats_true"], beats["beats_found"])


@pytest.mark.parametrize(
    ("number", "least", "most"), [(217, 0.8, 1), (102, 0, 0.02), (104, 0, 0.02), (107, 0, 0.02)]
)
def test_real_af_under_a_pacemaker_is_told_from_pacing_alone(data, number, least, most):
    stem = data / f"corpus/mitdb/{number}"
    paced_s = read_reference(stem).rhythm.where([Rhythm.PACED])
    labels = afviewer.analyze(afviewer.open_recording(stem)).labels
    assert least <= labels.time_in(AF_CODES, *paced_s.T).sum() / np.diff(paced_s).sum() <= most


def test_flutter_at_two_to_one_amid_af_is_never_called_sinus(data):
    analysis = afviewer.analyze(afviewer.open_recording(data / "corpus/mitdb/202"))
    assert not {"sinus", "ectopy"} & set(names(analysis.labels.at(np.arange(1535, 1570))))


def test_real_bigeminy_is_not_af(data):
    assert not is_af(afviewer.analyze(afviewer.open_recording(data / "corpus/mitdb/119"))).any()


@pytest.mark.parametrize("record", ["04769_lr", "06828_lr", "09337_lr", "11389_lr"])
def test_more_leads_do_not_hide_plain_af(studied, record):
    recording, analysis = studied(f"ptbxl_more/{record}")
    assert len(recording.leads) == 8
    assert is_af(analysis).all()
