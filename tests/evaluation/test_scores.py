from pathlib import Path

import numpy as np
import pytest
from support import analysed, ecg, made_up_analysis, names, run, write_corpus

from afviewer.evaluation.constructed import from_splices, from_template, separate_beats
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.counts import Scored, count, count_beats
from afviewer.evaluation.figures import figures
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.evaluation.report import grouped
from afviewer.timeline import Timeline


def reference(*spans, beats_s=()):
    rhythm = Timeline.constant(Rhythm.SINUS, 600).painted(spans)
    return Reference(rhythm, np.array(beats_s), np.zeros(len(beats_s), int))


def scored(analysis, truth, subject="s", record="r", source="mitdb"):
    return Scored(Entry(Path(record), record, source, subject, ""), count(analysis, truth))


def test_figures_are_those_worked_out_by_hand():
    truth = reference(
        (0, 105, Rhythm.AF),
        (200, 240, Rhythm.AF),
        (300, 400, Rhythm.FLUTTER),
        (400, 420, Rhythm.NOISE),
    )
    record = scored(
        made_up_analysis(
            (0, 80, "af"), (80, 100, "noise"), (300, 420, "af"), (500, 540, "af_regular")
        ),
        truth,
    )
    found = {name: figure.value for name, figure in figures([record]).items()}
    # AF called noise is a miss; the half-AF segment, the flutter and the noise are left out.
    assert [record.counts[key] for key in ("tp", "fn", "fp", "tn", "flutter_as_af")] == [
        8,
        6,
        4,
        29,
        10,
    ]
    assert [found[key] for key in ("se", "sp", "ppv", "f1")] == pytest.approx(
        [8 / 14, 29 / 33, 8 / 12, 16 / 26]
    )
    assert (found["episode_se"], found["episode_ppv"]) == (0.5, 0.5)
    assert (found["duration_se"], found["duration_ppv"]) == pytest.approx((80 / 145, 80 / 120))
    assert found["burden_error"] == pytest.approx(25 / 480)
    assert found["calibration_error"] == pytest.approx(
        (abs(35 * 0.01 - 6) + abs(12 * 0.99 - 8)) / 47
    )


def test_false_episodes_are_counted_per_day_of_af_free_records():
    record = scored(made_up_analysis((0, 30, "af"), (100, 110, "af")), reference())
    assert figures([record])["false_episodes_per_day"].value == 144


def test_intervals_resample_subjects_and_not_records():
    truth = reference((0, 100, Rhythm.AF))
    analyses = [made_up_analysis((0, 100, "af")), made_up_analysis()]
    assert figures([scored(a, truth, "one") for a in analyses])["se"] == (0.5, 0.5, 0.5)
    assert figures([scored(a, truth, str(i)) for i, a in enumerate(analyses)])["se"] == (0.5, 0, 1)


def test_beats_match_one_to_one_within_150_ms():
    counts = count_beats(np.array([1.0, 1.1, 2.2, 3.14]), reference(beats_s=[1, 2, 3]))
    assert counts == {"beats_matched": 2, "beats_true": 3, "beats_found": 4}


def test_the_paced_af_record_is_in_no_pool():
    records = [
        scored(made_up_analysis(), reference(), record=name) for name in ("mitdb/100", "mitdb/217")
    ]
    assert {name: len(group) for name, group in grouped(records).items()} == {
        "mitdb": 1,
        "mitdb/217, apart": 1,
    }


@pytest.mark.parametrize("construction", [from_template, from_splices])
@pytest.mark.parametrize(("rhythm", "called"), [("af", "af_regular"), ("sinus", "sinus")])
def test_construction_changes_the_beats_and_keeps_the_atria(construction, rhythm, called):
    signal, beats_s = ecg((rhythm, 60), fs=128), np.arange(0.5, 60, 1.25)
    analysis = analysed(
        construction(separate_beats(signal, analysed(signal, 128).beats_s), beats_s), 128
    )
    np.testing.assert_allclose(analysis.beats_s, beats_s, atol=0.02)
    assert set(names(analysis.detected)) == {called}


def test_evaluate_scores_a_folder_with_or_without_an_index(tmp_path, capsys):
    corpus = write_corpus(tmp_path / "made")
    status, output, _ = run(capsys, "evaluate", corpus, "--split", "test", "--ablation")
    assert (status, output.splitlines()[0]) == (0, "# 1 of 1 records scored")
    assert "| made (1) | 1.000 (no interval) | 1.000 (no interval) |" in output
    assert "RR irregularity baseline" in output
    (corpus / "index.csv").unlink()
    (corpus / "r0.dat").unlink()
    status, output, errors = run(capsys, "evaluate", corpus)
    assert (status, output.splitlines()[0], "r0.dat" in errors) == (
        1,
        "# 3 of 4 records scored",
        True,
    )


def test_a_subject_in_two_splits_is_refused(tmp_path, capsys):
    (tmp_path / "index.csv").write_text("record,source,subject,split\na,x,s,train\nb,x,s,test\n")
    assert "s is in two splits" in run(capsys, "evaluate", tmp_path)[2]
