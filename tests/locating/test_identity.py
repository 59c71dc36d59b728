"""A review belongs to one recording."""

import shutil

import numpy as np
import pytest
from support import ecg, run, write_edf, write_ishne, write_wfdb

import afviewer
from afviewer import RecordingError, Review
from afviewer.locating.locations import locate_review
from afviewer.records.physionet import cache_folder

pytestmark = pytest.mark.usefixtures("fake_detector")


def found(header):
    return locate_review(afviewer.open_recording(header))


def test_flat_first_channels_do_not_make_two_patients_one(tmp_path, capsys):
    def write(rhythm):
        signals = np.vstack([np.zeros((3, len(lead := ecg((rhythm, 60))[0]))), lead])
        return write_wfdb(tmp_path / "a", signals, leads=("I", "II", "III", "V1"))

    run(capsys, "analyze", write("sinus"))
    review = Review.load(path := tmp_path / "a.afreview.h5")
    review.sign("No AF")
    review.save(path)
    before = path.read_bytes()
    run(capsys, "analyze", header := write("af"))
    other = found(header).review
    assert (len(other.episodes()), other.signature, path.read_bytes()) == (1, None, before)


def test_a_copy_that_has_been_finished_is_analysed_again_and_keeps_what_holds(tmp_path, capsys):
    whole = ecg(("sinus", 1150), ("af", 50), fs=128)
    part = np.where(np.arange(whole.shape[1]) < 1150 * 128, whole, 0)
    run(capsys, "analyze", write_wfdb(tmp_path / "a", part, 128))
    review = Review.load(path := tmp_path / "a.afreview.h5")
    review.relabel(0, 10, "other")
    review.relabel(1150, 1200, "noise")
    review.sign("No AF")
    review.save(path)
    assert "has changed" in run(capsys, "analyze", write_wfdb(tmp_path / "a", whole, 128))[2]
    review = Review.load(path)
    assert (review.label_at(5), review.label_at(1180), review.signature) == ("other", "af", None)


def test_a_corrected_start_is_taken_up(tmp_path, capsys):
    for when in ("09:00:00 01/01/2000", "10:00:00 05/05/2020"):
        run(capsys, "analyze", write_wfdb(tmp_path / "a", ecg(("sinus", 30)), when=when))
    source = Review.load(tmp_path / "a.afreview.h5").state.analysis.source
    assert str(source.start) == "2020-05-05 10:00:00"


@pytest.mark.parametrize(
    ("write", "name"), [(write_wfdb, "a"), (write_edf, "a.edf"), (write_ishne, "a.ecg")]
)
def test_a_file_that_is_replaced_while_open_is_not_read_as_the_same(tmp_path, write, name):
    recording = afviewer.open_recording(write(tmp_path / name, ecg(("sinus", 60))))
    write(tmp_path / name, ecg(("af", 60)))
    with pytest.raises(RecordingError, match="has changed since it was opened"):
        recording.read(0, 20, 30)


def test_a_review_of_a_downloaded_record_outlives_the_cache(capsys):
    cache_folder().mkdir(parents=True)
    run(capsys, "analyze", header := write_wfdb(cache_folder() / "a", ecg(("sinus", 30))))
    path = found(header).path
    shutil.rmtree(cache_folder())
    assert Review.load(path).state.analysis.complete


def test_an_export_has_the_work_of_a_user_who_could_not_write_the_review(tmp_path, capsys):
    run(capsys, "analyze", header := write_wfdb(tmp_path / "a", ecg(("sinus", 60))))
    (path := tmp_path / "a.afreview.h5").chmod(0o444)
    second = found(header)
    second.review.relabel(0, 40, "af")
    second.review.save(second.path)
    run(capsys, "export", path, "--format", "episodes", "--out", out := tmp_path / "out.csv")
    assert out.read_text().splitlines()[1].startswith("0,40,40,af,")
