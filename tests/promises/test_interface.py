"""A program written against release 0.1.0 keeps working. This one uses all of its interface.

It imports nothing that is not public. A later release adds to it, and takes nothing away.
What 0.2.0 added is in test_interface_0_2.py.
"""

import json
from datetime import datetime

import numpy as np
import pytest
from promises.outsider import AF_S, FS, SECONDS, command, microvolts, rows_of, succeed, write_record

import afviewer

EXPORTS = {
    "segments": "night.segments.csv",
    "episodes": "night.episodes.csv",
    "json": "night.afreview.json",
    "wfdb": "night.af",
    "edf": "night.annotations.edf",
    "pdf": "night.report.pdf",
}
SEGMENT_COLUMNS = [
    *("start_s", "end_s", "p_af", "p_af_a", "p_af_b", "detected", "label", "status"),
    *("before_viterbi", "after_viterbi"),
]
EPISODE_COLUMNS = ["start_s", "end_s", "duration_s", "label", "status", "clock"]


@pytest.fixture
def night(tmp_path):
    return write_record(tmp_path / "night", microvolts())


def test_a_recording_is_opened_and_read(night, tmp_path):
    recording = afviewer.open_recording(str(night))
    assert (recording.duration_s, recording.start) == (SECONDS, datetime(2024, 3, 17, 8, 30))
    assert [(lead.name, lead.fs) for lead in recording.leads] == [("II", FS), ("V1", FS)]
    assert (list(recording.gaps), list(recording.warnings)) == ([], [])
    np.testing.assert_allclose(recording.read(1, 60.0, 70.0), microvolts()[1, 7680:8960] / 1000)
    assert np.isnan(recording.read(0, -1, 0)).all()
    assert np.isnan(recording.read(0, SECONDS, SECONDS + 1)).all()

    np.savetxt(tmp_path / "a.csv", microvolts().T, "%d", ",", header="I,II", comments="")
    chosen = afviewer.open_recording(tmp_path / "a.csv", leads=["II"], fs=250)
    assert [(lead.name, lead.fs) for lead in chosen.leads] == [("II", 250)]
    assert json.loads(json.dumps(chosen.warnings))[0].startswith("No unit")


def test_an_analysis_tells_its_progress_and_can_be_cancelled(night):
    recording, shares = afviewer.open_recording(night), []
    afviewer.analyze(recording, progress=shares.append, cancelled=lambda: False)
    assert shares[-1] == 1
    with pytest.raises(afviewer.Cancelled):
        afviewer.analyze(recording, cancelled=lambda: True)


def test_a_review_is_edited_saved_and_loaded(night, tmp_path):
    analysis = afviewer.analyze(afviewer.open_recording(night))
    review = afviewer.Review(analysis, shortest_episode_s=20)
    (episode,) = review.episodes()
    assert (episode.start_s, episode.end_s) == pytest.approx(AF_S, abs=5)
    assert episode.label == "af"

    review.relabel(0.0, 25.0, "af_regular", reviewer="AB", comment="paced")
    review.relabel(40.0, 50.0, afviewer.Label.AF)
    review.accept(120.0, 180.0, reviewer="AB", comment="agreed")
    review.relabel(280.0, 9999.0, "noise")
    review.undo()
    assert review.label_at(290.0) == "sinus"
    review.redo()
    review.save(str(tmp_path / "night.afreview.h5"))

    review = afviewer.Review.load(str(tmp_path / "night.afreview.h5"))
    assert (review.label_at(290.0), review.episodes()[0].label) == ("noise", "af_regular")
    assert [(run.start_s, run.end_s, run.label) for run in review.short_runs()] == [(40, 50, "af")]
    for span in ((10, 10, "af"), (0, 10, "unheard of")):
        with pytest.raises(ValueError, match=r"no span|no label"):
            review.relabel(*span)


def test_the_labels_and_errors_are_as_released(night):
    labels = ["sinus", "ectopy", "af", "af_regular", "flutter", "other", "noise"]
    assert list(afviewer.Label) == labels
    for error in (afviewer.RecordingError, afviewer.ReviewError, afviewer.ModelError):
        assert issubclass(error, afviewer.AfviewerError)
    with pytest.raises(afviewer.RecordingError):
        afviewer.open_recording(night.with_name("absent.edf"))
    with pytest.raises(afviewer.ReviewError):
        afviewer.Review.load(night)
    with pytest.raises(afviewer.ReviewError):
        afviewer.Review(afviewer.analyze(afviewer.open_recording(night))).save(night)


def test_info_and_the_exit_statuses(night):
    described = json.loads(succeed("info", night, "--json", "--leads", "V1", "--fs", 250))
    released = {
        "duration_s": SECONDS,
        "start": "2024-03-17T08:30:00",
        "start_time": "08:30:00",
        "leads": [{"name": "V1", "fs": FS}],
        "gaps": [],
        "synthetic": False,
    }
    assert {name: described[name] for name in released} == released
    assert [type(warning) for warning in described["warnings"]] == [str]
    status, _, errors = command("info", night.with_name("absent.edf"))
    assert (status, len(errors.splitlines())) == (1, 1)
    assert command("info")[0] == 2
    assert "FILE" in succeed("--help")
    assert "usage" in succeed("demo", "--help")


def test_analyze_writes_every_export_under_its_released_name(night, tmp_path):
    out = tmp_path / "out"
    reading = ("--leads", "II,V1", "--fs", FS, "--jobs", 1)
    aids = ("--unusual", "--second-opinion")
    succeed("analyze", night, "--out", out, "--export", ",".join(EXPORTS), *reading, *aids)
    assert all((out / name).stat().st_size for name in [*EXPORTS.values(), "night.afreview.h5"])
    segments = rows_of(out / EXPORTS["segments"])
    assert list(segments[0])[:13] == [*SEGMENT_COLUMNS, "unusual", "p_af_spectral", "clock"]
    assert (len(segments), segments[15]["label"], segments[6]["clock"]) == (30, "af", "08:31:00")
    assert list(rows_of(out / EXPORTS["episodes"])[0])[:6] == EPISODE_COLUMNS
    document = json.loads((out / EXPORTS["json"]).read_text())
    assert document["summary"]["af_burden"] == pytest.approx(1 / 3, abs=0.03)
    assert "pause" in [finding["kind"] for finding in document["findings"]]
    assert document.keys() >= {"episodes", "short_runs", "symptoms", "edits", "segments"}

    succeed("analyze", tmp_path, "--reviewed-only", "--anonymous", "--paper", "Letter")
    assert rows_of(tmp_path / "afviewer-summary.csv")[0]["episodes"] == "1"


def test_reviews_are_exported_and_compared(night, tmp_path):
    review = afviewer.Review(afviewer.analyze(afviewer.open_recording(night)))
    review.save(tmp_path / "first.afreview.h5")
    review.relabel(0, 20, "flutter", reviewer="AB")
    review.save(second := tmp_path / "second.afreview.h5")
    options = ("--reviewed-only", "--anonymous", "--paper", "A4")
    for name, file in EXPORTS.items():
        succeed("export", second, "--format", name, "--out", tmp_path / file, *options)
    assert [row["label"] for row in rows_of(tmp_path / EXPORTS["segments"])] == ["flutter"] * 2
    assert '"AB"' not in (tmp_path / EXPORTS["json"]).read_text()
    assert "flutter" in succeed("compare", tmp_path / "first.afreview.h5", second)


def test_reviews_become_a_corpus_that_models_are_trained_and_scored_on(tmp_path):
    pytest.importorskip("torch")
    for seed in range(4):
        header = write_record(tmp_path / f"r{seed}", microvolts(seed + 1))
        review = afviewer.Review(afviewer.analyze(afviewer.open_recording(header)))
        review.accept(0, SECONDS)
        review.save(tmp_path / f"r{seed}.afreview.h5")
    corpus, models = tmp_path / "corpus", tmp_path / "models"
    succeed("corpus", tmp_path, "--out", corpus)
    assert list(rows_of(corpus / "index.csv")[0])[:4] == ["record", "source", "subject", "split"]

    brief = ("--seed", 2, "--steps", 1)
    succeed("train", corpus, "--out", models, "--part", "detector", "--from", "shipped", *brief)
    succeed("train", corpus, "--out", models, "--part", "encoder", "--beat-series", corpus, *brief)
    assert succeed("evaluate", corpus, "--split", "valid,test", "--ablation", "--models", models)
    succeed("analyze", header, "--models", models, "--out", tmp_path / "again")
    assert command("analyze", header, "--models", tmp_path / "none")[0] == 1


def test_a_cohort_is_fitted_and_applied(tmp_path):
    pytest.importorskip("torch")
    leads, lines = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6"), ["file,patient,outcome"]
    signal = microvolts()[0]
    for i in range(24):
        strip = signal[i * 10 * FS :][: 10 * FS]
        write_record(tmp_path / f"e{i}", np.outer(np.arange(1, 9), strip) // 4, leads)
        lines.append(f"e{i}.hea,p{i},{i % 2}")
    (tmp_path / "table.csv").write_text("\n".join(lines) + "\n")
    model, out = tmp_path / "model", tmp_path / "out"
    choices = ("--leads", 8, "--cap", 3, "--ensemble", "vote", "--seed", 2, "--steps", 1)
    succeed("cohort", "train", tmp_path / "table.csv", "--out", model, *choices, "--fs", FS)
    assert "--search" in succeed("cohort", "train", "--help")
    assert all((model / name).exists() for name in ("report.md", "cohort.json", "checkpoints"))
    assert list(model.glob("fold-*"))
    records = rows_of(model / "records.csv")
    assert list(records[0])[:5] == ["file", "patient", "outcome", "part", "score"]
    ecg = tmp_path / "e0.hea"
    succeed("cohort", "predict", model, ecg, "--out", out, "--no-pictures", "--fs", FS)
    (row,) = rows_of(out / "afviewer-predictions.csv")
    assert list(row)[:5] == ["file", "score", "answer", "picture", "error"]
    assert row["answer"] == ("yes" if float(row["score"]) > 0.5 else "no")
    assert (row["picture"], row["error"], list(out.glob("*.png"))) == ("", "", [])

    assert command("cohort", "predict", model, ecg, tmp_path / "absent.hea", "--out", out)[0] == 1
    scored, failed = rows_of(out / "afviewer-predictions.csv")
    assert (out / scored["picture"]).samefile(out / "e0.gradcam.png")
    assert (failed["score"], failed["answer"], bool(failed["error"])) == ("", "", True)
