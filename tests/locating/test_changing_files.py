"""The right review is taken when a recording's file grows, moves or is read at another rate."""

import os
import shutil

import numpy as np
import pytest
from support import ecg, run, write_edf, write_ishne, write_wfdb

from afviewer import Review
from afviewer.batch.outcomes import saved_outcome
from afviewer.locating.opening import open_with_review
from afviewer.review.beat_changes import reclassification
from afviewer.review.storage.signposts import remember_rescue_path

pytestmark = pytest.mark.usefixtures("fake_detector")
WHOLE = (("sinus", 120), ("af", 60))


def write_csv(path, signals):
    np.savetxt(path, signals.T, "%.3f", ",", header="II (mV),V1 (mV)", comments="")
    return path


def edit(recording, sign=False):
    place = open_with_review(recording)[1]
    place.review.relabel(0, 20, "flutter")
    if sign:
        place.review.sign("Flutter", "CD")
    place.review.save(place.path)
    return place.review


def reviews_in(folder):
    return sorted(path.name for path in folder.glob("*.afreview.h5"))


@pytest.mark.parametrize(
    ("write", "name", "signal_file", "has_full_size"),
    [
        (write_wfdb, "a", "a.dat", False),
        (write_wfdb, "a", "a.dat", True),
        (write_edf, "a.edf", "a.edf", False),
        (write_ishne, "a.ecg", "a.ecg", True),
        (write_csv, "a.csv", "a.csv", False),
    ],
)
def test_edits_on_a_half_copied_file_are_kept_once_the_copy_ends(
    tmp_path, capsys, write, name, signal_file, has_full_size
):
    path = write(tmp_path / name, ecg(*WHOLE, fs=250), *[250] * (write is not write_csv))
    whole = (tmp_path / signal_file).read_bytes()
    half = whole[: len(whole) // 2]
    (tmp_path / signal_file).write_bytes(half.ljust(len(whole) * has_full_size, b"\0"))
    run(capsys, "analyze", path, "--fs", 250)
    edit(path, sign=True)
    (tmp_path / "a.report.pdf").write_bytes(b"%PDF of the first half")

    (tmp_path / signal_file).write_bytes(whole)
    status, _, errors = run(capsys, "analyze", path)

    review = Review.load(tmp_path / "a.afreview.h5")
    assert (status, "has changed" in errors, reviews_in(tmp_path)) == (0, True, ["a.afreview.h5"])
    assert (review.label_at(5), review.label_at(150), review.signature) == ("flutter", "af", None)
    assert [".outdated-" in path.name for path in tmp_path.glob("*.pdf")] == [True]


def test_classes_of_beats_and_rescued_edits_outlast_the_end_of_a_copy(tmp_path, capsys):
    whole = ecg(*WHOLE, fs=250)
    part = np.where(np.arange(whole.shape[1]) < 92 * 250, whole, 0)
    run(capsys, "analyze", header := write_wfdb(tmp_path / "a", part, 250))
    recording, place = open_with_review(header)
    write_wfdb(tmp_path / "a", whole, 250)
    run(capsys, "analyze", header)

    place.review.apply([reclassification(place.review.beats().times_s, "paced")])
    place.review.save(rescue := tmp_path / "rescue.h5")
    remember_rescue_path(recording, rescue)

    times_s, classes = open_with_review(header)[1].review.beats()
    assert (set(classes[times_s < 89]), "paced" in classes[times_s > 91]) == ({"paced"}, False)


def test_another_patient_whose_file_begins_with_the_same_signal_gets_no_edits(tmp_path, capsys):
    def write(seed):
        signals = np.hstack([ecg(("sinus", 30)), ecg(("af", 90), seed=seed)])
        return write_wfdb(tmp_path / "a", signals)

    run(capsys, "analyze", write(1))
    edit(tmp_path / "a.hea")
    assert open_with_review(write(2))[1].review is None
    assert Review.load(tmp_path / "a.afreview.h5").label_at(5) == "flutter"


@pytest.mark.parametrize("has_times", [False, True])
def test_the_sampling_rate_that_was_given_last_holds(tmp_path, capsys, has_times):
    signals, path = ecg(("sinus", 120), fs=128), tmp_path / "a.csv"
    columns = [np.arange(signals.shape[1]) / 500] * has_times + list(signals)
    header = "time (s)," * has_times + "II (mV),V1 (mV)"
    np.savetxt(path, np.transpose(columns), "%.3f", ",", header=header, comments="")
    run(capsys, "analyze", path, "--fs", 250)
    edit(path)
    assert "another sampling rate" in run(capsys, "analyze", path, "--fs", 128)[2]
    run(capsys, "analyze", tmp_path)
    recording, place = open_with_review(path)
    assert (recording.duration_s, saved_outcome(path).summary.duration_s) == (120, 120)
    assert (place.review.label_at(5), reviews_in(tmp_path)) == ("sinus", ["a.afreview.h5"])


def test_a_mistyped_rate_costs_no_signature(tmp_path, capsys):
    run(capsys, "analyze", path := write_csv(tmp_path / "a.csv", ecg(fs=128)), "--fs", 128)
    edit(path, sign=True)
    for fs in (182, 128):
        run(capsys, "analyze", path, "--fs", fs)
    assert Review.load(tmp_path / "a.afreview.h5").signature.reviewer == "CD"


@pytest.fixture
def signed(tmp_path, capsys):
    for name in ("in", "backup", "archive"):
        (tmp_path / name).mkdir()
    run(capsys, "analyze", path := write_edf(tmp_path / "in/a.edf", ecg(("sinus", 60))))
    edit(path, sign=True)
    return path


def test_a_signed_recording_that_moves_keeps_its_review_though_a_copy_was_analysed(
    signed, tmp_path, capsys
):
    errors = run(capsys, "analyze", copy := shutil.copy(signed, tmp_path / "backup"))[2]
    assert f"{signed.with_suffix('.afreview.h5')} has other work on this recording" in errors
    assert Review.load(tmp_path / "backup/a.afreview.h5").state.log == ()
    moved = signed.rename(tmp_path / "archive/a.edf")
    os.remove(copy)  # noqa: PTH107
    assert open_with_review(moved)[1].review.signature.reviewer == "CD"


def test_a_recording_that_moves_back_brings_along_what_was_decided_meanwhile(signed, tmp_path):
    place = open_with_review(signed.rename(moved := tmp_path / "archive/a.edf"))[1]
    place.review.relabel(30, 60, "af")
    place.review.save(place.path)
    assert open_with_review(moved.rename(signed))[1].review.label_at(40) == "af"


@pytest.mark.parametrize("opened", ["b.edf", "a.afreview.h5, then b.edf"])
def test_a_renamed_recording_has_one_review_for_a_colleague_too(
    signed, home, tmp_path, capsys, opened
):
    renamed = signed.rename(signed.with_name("b.edf"))
    shutil.rmtree(home / "data")  # so nothing is remembered of where the review was
    for name in opened.split(", then "):
        place = open_with_review(signed.with_name(name))[1]
    assert place.review.signature
    place.review.relabel(0, 60, "af")
    place.review.sign("AF after all", "CD")
    place.review.save(place.path)
    assert reviews_in(renamed.parent) == ["b.afreview.h5"]


def test_a_folder_export_leaves_out_a_review_that_a_later_one_continues(signed, tmp_path, capsys):
    review = Review.load(signed.with_suffix(".afreview.h5"))
    review.relabel(0, 60, "af")
    review.sign("AF after all", "CD")
    review.save(signed.with_name("b.afreview.h5"))
    errors = run(capsys, "export", signed.parent, "--format", "json", "--out", tmp_path / "out")[2]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["b.afreview.json"]
    assert "b.afreview.h5 continues it" in errors
