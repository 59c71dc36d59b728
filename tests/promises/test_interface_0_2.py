"""A program written against release 0.2.0 keeps working.

With test_interface.py, this uses all of that release's docs/interface.md. The values in each
export, and every key and kind of the JSON, are checked in test_review_version_2.py.
"""

import json
import os
import re
import subprocess
import sys
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest
import wfdb
from promises.outsider import FS, SECONDS, command, microvolts, rows_of, succeed, write_record
from promises.readings import json_export
from pypdf import PdfReader

import afviewer

SUFFIXES = {
    "pdf": ".report.pdf",
    "dicom": ".report.dcm",
    "segments": ".segments.csv",
    "episodes": ".episodes.csv",
    "flutter": ".flutter.csv",
    "beats": ".beats.csv",
    "json": ".afreview.json",
    "wfdb": ".af",
    "edf": ".annotations.edf",
}
LIMITS = "--pause 2.5 --low-rate 45 --high-rate 130 --shortest-episode 12"
EXPORT_OPTIONS = "--reviewed-only --anonymous --paper Letter --heading Clinic"
# Between them, these have every flag and every choice. No file or folder called `absent` exists.
COMMAND_LINES = [
    "info absent --json --leads I,II --fs 250",
    f"analyze absent --out out --export {','.join(SUFFIXES)} --leads I,II --fs 250 --jobs 1",
    f"analyze absent --models absent --unusual --second-opinion {LIMITS} {EXPORT_OPTIONS}",
    f"export absent --format pdf --out out.pdf --as-signed {LIMITS} {EXPORT_OPTIONS}",
    f"export . --format pdf,json --out out --as-signed {LIMITS} --paper A4",
    "compare absent absent",
    "corpus absent --out out",
    "evaluate absent --split valid,test --ablation --models absent",
    "train absent --out out --part detector --from shipped --seed 2 --steps 1",
    "train absent --out out --from absent",
    "train absent --out out --part encoder --beat-series absent",
    "train absent --out out --part spectral",
    "cohort train absent --out out --leads 12 --cap 3 --ensemble mean --search 2",
    "cohort train absent --out out --leads 8 --ensemble vote --seed 2 --steps 1 --fs 500",
    "cohort predict absent absent absent --out out --no-pictures --fs 500",
]
BAD_USAGE = [
    "analyze",
    "analyze absent --export unheard-of",
    "analyze absent --unheard-of",
    "analyze absent --pause soon",
    "export absent --format pdf",
    "export absent --format pdf,json --out out",
    "export absent --format pdf --out out --paper unheard-of",
    "compare absent",
    "train absent --out out --part unheard-of",
    "cohort train absent --out out --leads 9",
]
only_linux_can_lack_a_display = pytest.mark.skipif(sys.platform != "linux", reason="has a display")


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    header = write_record(tmp_path_factory.mktemp("night") / "night", microvolts())
    return afviewer.analyze(afviewer.open_recording(header))


@pytest.fixture
def saved(analysis, tmp_path):
    afviewer.Review(analysis).save(tmp_path / "night.afreview.h5")
    return tmp_path / "night.afreview.h5"


@pytest.fixture
def strip(tmp_path):
    """Half a minute, for the tests that need no more."""
    return write_record(tmp_path / "strip", microvolts()[:, : 30 * FS])


@pytest.fixture
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_every_flag_is_accepted_and_a_missing_input_gives_status_1(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, errors = command(*line.split())
    assert (status, output, len(errors.splitlines())) == (1, "", 1), errors


@pytest.mark.parametrize("line", BAD_USAGE)
def test_bad_usage_gives_status_2(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command(*line.split())[:2] == (2, "")


def test_ctrl_c_gives_status_130(saved, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(h5py.File, "__init__", interrupt)
    assert command("export", saved, "--format", "json", "--out", tmp_path / "a.json")[0] == 130


def test_each_input_that_fails_gets_a_line_and_the_others_are_analysed(strip, tmp_path):
    status, _, errors = command(
        "analyze", tmp_path / "first.edf", strip, tmp_path / "second.edf", "--jobs", 1
    )
    first, second = errors.splitlines()
    assert (status, "first.edf" in first, "second.edf" in second) == (1, True, True)
    assert (tmp_path / "strip.afreview.h5").exists()
    assert list(rows_of(tmp_path / "afviewer-summary.csv")[0])[:15] == [
        *("recording", "status", "duration_s", "analysed_s", "af_s", "burden", "episodes"),
        *("longest_s", "regular_af_s", "reviewed_s", "open_urgent", "open_flags", "findings"),
        *("review", "error"),
    ]


def test_an_unreadable_signal_is_noise_and_no_error(tmp_path):
    succeed("analyze", write_record(tmp_path / "flat", np.zeros((2, 30 * FS), int)))
    review = afviewer.Review.load(tmp_path / "flat.afreview.h5")
    assert (review.label_at(15), review.episodes()) == ("noise", [])


@only_linux_can_lack_a_display
@pytest.mark.usefixtures("no_display")
def test_the_window_takes_a_recording_a_review_or_a_folder_and_needs_a_display(strip):
    succeed("analyze", strip)
    for arguments in ([], [strip], [strip.with_suffix(".afreview.h5")]):
        status, _, errors = command(*arguments)
        assert (status, len(errors.splitlines())) == (1, 1)
        assert "display" in errors
    assert command(strip.parent)[0] == 1


@only_linux_can_lack_a_display
@pytest.mark.usefixtures("no_display")
def test_the_demo_without_a_display_prints_a_summary_and_saves_a_picture(tmp_path):
    program = "from afviewer.cli import main; raise SystemExit(main(['demo']))"
    finished = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | {"XDG_DATA_HOME": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    assert "AF" in finished.stdout
    (picture,) = tmp_path.rglob("*.png")
    assert str(picture) in finished.stdout
    (header,) = tmp_path.rglob("*.hea")
    assert json.loads(succeed("info", header, "--json"))["synthetic"] is True


def test_info_gives_gaps_and_a_null_start_and_keeps_warnings_out_of_its_json(tmp_path):
    times_s = np.r_[0:1000, 1500:2500] / 100
    rows = np.column_stack([times_s, microvolts()[0, :2000]])
    np.savetxt(path := tmp_path / "a.csv", rows, "%g", ",", header="time (s),II", comments="")
    status, output, errors = command("info", path, "--json")
    described = json.loads(output)
    assert (status, described["start"], described["start_time"]) == (0, None, None)
    assert described["gaps"] == [pytest.approx([10, 15])]
    assert described["warnings"]
    assert all(warning in errors for warning in described["warnings"])

    recording = afviewer.open_recording(path=path, leads=None, fs=None)
    assert (recording.start, list(recording.gaps)) == (None, [pytest.approx((10, 15))])
    assert np.isnan(recording.read(lead=0, start_s=11, end_s=14)).tolist() == [True] * 300


def test_analyze_names_every_export_and_keeps_the_limits(strip, tmp_path):
    out, page = tmp_path / "out", ("--paper", "Letter", "--heading", "Klinik Süd")
    succeed("analyze", strip, "--out", out, "--export", ",".join(SUFFIXES), *page, *LIMITS.split())
    assert {path.name for path in out.glob("strip*")} == {
        f"strip{suffix}" for suffix in (".afreview.h5", *SUFFIXES.values())
    }
    limits = {"pause_s": 2.5, "low_rate": 45, "high_rate": 130, "shortest_episode_s": 12}
    assert json_export(out / "strip.afreview.h5", tmp_path)["limits"].items() >= limits.items()
    first_page = PdfReader(out / "strip.report.pdf").pages[0]
    assert (first_page.mediabox.width, first_page.mediabox.height) == (612, 792)
    assert all(words in first_page.extract_text() for words in ("Klinik Süd", "DRAFT"))


def test_a_folder_of_reviews_is_exported_by_name_or_anonymously(saved, tmp_path):
    named, anonymous, formats = tmp_path / "named", tmp_path / "anonymous", "beats,json"
    succeed("export", tmp_path, "--format", formats, "--out", named)
    assert {path.name for path in named.iterdir()} == {"night.beats.csv", "night.afreview.json"}
    succeed("export", tmp_path, "--format", formats, "--out", anonymous, "--anonymous")
    names = {re.sub(r"^review-\w+", "review-HASH", path.name) for path in anonymous.iterdir()}
    assert names == {"review-HASH.beats.csv", "review-HASH.afreview.json"}
    assert command("export", tmp_path, "--format", formats, "--out", named, "--as-signed")[0] == 1


def test_a_corpus_needs_no_index(strip, tmp_path):
    wfdb.wrann("strip", "atr", np.array([1]), ["+"], aux_note=["(N"], write_dir=str(tmp_path))
    assert succeed("evaluate", tmp_path)


def test_analyze_takes_every_keyword_that_it_took(strip):
    shares = []
    analysis = afviewer.analyze(
        recording=afviewer.open_recording(strip),
        models=None,
        progress=shares.append,
        cancelled=lambda: False,
        preview=lambda analysis: None,
        chunk_segments=1,
        threads=1,
    )
    assert (shares == sorted(shares), shares[0] >= 0, shares[-1]) == (True, True, 1)
    assert afviewer.Review(analysis=analysis).label_at(time_s=15) in list(afviewer.Label)


def test_an_unfinished_analysis_cannot_be_signed(tmp_path):
    previews = []
    recording = afviewer.open_recording(write_record(tmp_path / "hour", np.tile(microvolts(), 12)))
    with pytest.raises(afviewer.Cancelled):
        afviewer.analyze(
            recording,
            preview=previews.append,
            cancelled=lambda: bool(previews),
            chunk_segments=1,
            threads=1,
        )
    review = afviewer.Review(previews[0])
    with pytest.raises(afviewer.ReviewError):
        review.sign("Too early")
    assert review.signature is None


def test_a_review_is_signed_and_any_edit_takes_the_signature_away(analysis, tmp_path):
    review = afviewer.Review(analysis)
    assert review.signature is None
    review.sign(conclusion="Paroxysmal AF", reviewer="CD")
    review.save(path=tmp_path / "night.afreview.h5")

    review = afviewer.Review.load(path=tmp_path / "night.afreview.h5")
    signature = review.signature
    assert (signature.reviewer, signature.conclusion) == ("CD", "Paroxysmal AF")
    assert abs(signature.time - datetime.now().astimezone()) < timedelta(hours=1)
    review.accept(start_s=0, end_s=10, reviewer="AB", comment="agreed")
    assert review.signature is None
    review.undo(reviewer="AB")
    assert review.signature == signature
    review.redo(reviewer="AB")
    assert review.signature is None


def test_the_reviewer_is_the_login_name_and_a_span_is_cut_to_the_recording(
    saved, tmp_path, monkeypatch
):
    monkeypatch.setenv("LOGNAME", "EF")
    review = afviewer.Review.load(saved)
    review.relabel(start_s=-5, end_s=9999, label="other", comment="all of it")
    review.accept(0, 10)
    review.sign("Other")
    review.save(saved)
    edits = json_export(saved, tmp_path)["edits"]
    assert [edit["reviewer"] for edit in edits] == ["EF"] * 3
    assert (edits[0]["start_s"], edits[0]["end_s"], edits[0]["text"]) == (0, SECONDS, "all of it")


def test_an_episode_lasts_30_seconds_by_default(analysis):
    review = afviewer.Review(analysis)
    for span in ((0, SECONDS, "sinus"), (10, 40, "af"), (50, 79, "af")):
        review.relabel(*span)
    assert [(run.start_s, run.end_s) for run in review.episodes()] == [(10, 40)]
    assert [(run.start_s, run.end_s) for run in review.short_runs()] == [(50, 79)]


def test_the_beats_are_a_pair_of_arrays_with_names(analysis):
    times_s, classes = beats = afviewer.Review(analysis).beats()
    assert (beats.times_s is times_s, beats.classes is classes) == (True, True)
    assert times_s.shape == classes.shape
    assert len(times_s) > 0
    assert set(classes) <= {"normal", "supraventricular", "ventricular", "paced", "unknown"}


def test_saving_keeps_the_edits_of_others_and_undo_passes_over_them(saved):
    first, second = afviewer.Review.load(saved), afviewer.Review.load(saved)
    before = first.label_at(5)
    first.relabel(0, 10, "other", "AB")
    second.relabel(20, 30, "flutter", "CD")
    second.save(saved)
    first.save(saved)
    first.undo()
    assert (first.label_at(5), first.label_at(25)) == (before, "flutter")
    first.redo()
    assert (first.label_at(5), first.label_at(25)) == ("other", "flutter")
