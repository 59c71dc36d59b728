from functools import partial

import pytest
from fake_detector import FakeDetector
from support import ecg, made_up_analysis, run, write_wfdb

from afviewer import Review, open_recording
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.reference import UNSCORED, Rhythm
from afviewer.findings.decisions import acceptance_of_rest
from afviewer.labels import BeatClass


@pytest.fixture
def reviews(tmp_path, capsys):
    (folder := tmp_path / "reviews").mkdir()
    for seed in range(3):
        write_wfdb(folder / f"patient{seed}", ecg(seed=seed))
    run(capsys, "analyze", folder, "--jobs", 1)
    for path in sorted(folder.glob("*.h5"))[:2]:
        review = Review.load(path)
        review.accept(70, 140)
        review.relabel(160, 200, "other")
        review.save(path)
    return folder


def test_only_what_a_person_checked_is_labelled_and_evaluate_takes_it(reviews, tmp_path, capsys):
    for _ in range(2):
        assert run(capsys, "corpus", reviews, "--out", tmp_path / "corpus")[0] == 0
    entry, _ = list_corpus(tmp_path / "corpus")
    rhythm = entry.reference(open_recording(entry.stem).duration_s).rhythm
    assert list(rhythm.spans()) == [
        (0, 40, Rhythm.UNKNOWN),
        (40, 110, Rhythm.AF),
        (110, 130, Rhythm.UNKNOWN),
        (130, 170, Rhythm.OTHER),
        (170, 210, Rhythm.UNKNOWN),
    ]
    assert not list((tmp_path / "corpus").glob("patient*"))
    assert (
        "| reviews (2) | 1.000 (no interval) | 1.000"
        in run(capsys, "evaluate", tmp_path / "corpus")[1]
    )


def test_training_starts_from_the_shipped_weights_and_analyze_uses_the_result(
    reviews, tmp_path, capsys
):
    pytest.importorskip("torch")
    run(capsys, "corpus", reviews, "--out", tmp_path / "corpus")
    assert (
        run(
            capsys,
            "train",
            tmp_path / "corpus",
            "--from",
            "shipped",
            "--steps",
            3,
            "--out",
            tmp_path / "own",
        )[0]
        == 0
    )
    before = Review.load(path := reviews / "patient0.afreview.h5").state.analysis.provenance[
        "models"
    ]
    assert run(capsys, "analyze", reviews / "patient0.hea", "--models", tmp_path / "own")[0] == 0
    after = Review.load(path)
    assert [
        name
        for name, digest in after.state.analysis.provenance["models"].items()
        if digest != before[name]
    ] == ["stage_a", "stage_b"]
    assert [after.label_at(t) for t in (30, 100, 180, 240)] == [
        "sinus",
        "af",
        "other",
        "af_regular",
    ]


def test_compare_gives_kappa_and_the_spans_that_differ(tmp_path, capsys):
    for name, end_s in (("a.h5", 200), ("b.h5", 150)):
        review = Review(made_up_analysis())
        review.relabel(100, end_s, "af")
        review.accept(0, 200)
        review.save(tmp_path / name)
    output = " ".join(run(capsys, "compare", tmp_path / "a.h5", tmp_path / "b.h5")[1].split())
    assert "| reviewed by both | 20 | 0.500 | 0.500 | | all | 60 | 0.625 | 0.625 |" in output
    assert "| 150.0 | 200.0 | 00:02:30 | af | sinus |" in output
    Review(made_up_analysis(fingerprint="0")).save(tmp_path / "c.h5")
    assert run(capsys, "compare", tmp_path / "a.h5", tmp_path / "c.h5")[0] == 1


def reviewed(folder, analysis, work):
    folder.mkdir(exist_ok=True)
    work(review := Review(analysis))
    review.save(folder / f"{analysis.source.path.stem}.afreview.h5")


def rhythms_in(entry):
    return set(entry.reference(open_recording(entry.stem).duration_s).rhythm.codes)


def test_a_review_that_only_judged_findings_teaches_them(studied, tmp_path, capsys):
    def judge(review):
        runs = [each for each in review.findings() if each.title == "Non-sustained VT"]
        review.confirm(runs[0])
        review.dismiss(runs[-1])

    reviewed(tmp_path / "reviews", studied("mitdb/223")[1], judge)
    assert run(capsys, "corpus", tmp_path / "reviews", "--out", tmp_path / "corpus")[0] == 0
    taught = {
        Rhythm(max(rhythms_in(entry))): set(entry.reference().classes) - {UNSCORED}
        for entry in list_corpus(tmp_path / "corpus")
    }
    assert taught.pop(Rhythm.VENTRICULAR) == {BeatClass.VENTRICULAR.code}
    assert list(taught.values()) == [{BeatClass.NORMAL.code}]


def test_time_that_was_accepted_in_bulk_never_scores_a_model(tmp_path, capsys):
    def work(review, number):
        if number != 2:  # whose turn it is to be `valid`
            review.accept(70, 140)
        review.apply(acceptance_of_rest(review.state, []))

    for number in range(5):
        analysis = FakeDetector().analyze(
            open_recording(write_wfdb(tmp_path / f"patient{number}", ecg(seed=number)))
        )
        reviewed(tmp_path / "reviews", analysis, partial(work, number=number))
    run(capsys, "corpus", tmp_path / "reviews", "--out", tmp_path / "corpus")
    entries = list_corpus(tmp_path / "corpus")
    assert [entry.split for entry in entries] == ["train", "train", "train", "valid", "test"]
    assert [Rhythm.SINUS in rhythms_in(entry) for entry in entries] == [True] * 3 + [False] * 2
