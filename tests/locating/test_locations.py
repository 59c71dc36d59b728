import errno
import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from support import ecg, run, write_edf, write_wfdb

from afviewer import Cancelled, Review, ReviewError, files, open_recording
from afviewer.batch.outcomes import saved_outcome
from afviewer.batch.processing import Task, process
from afviewer.locating.locations import locate_review
from afviewer.locating.opening import open_with_review
from afviewer.review.storage.signposts import remember_rescue_path

pytestmark = pytest.mark.usefixtures("fake_detector")


@pytest.fixture
def edited(tmp_path, capsys):
    """The review of a recording, with one edit."""
    (tmp_path / "in").mkdir()
    run(capsys, "analyze", write_wfdb(tmp_path / "in/a", ecg()))
    review = Review.load(path := tmp_path / "in/a.afreview.h5")
    review.relabel(0, 20, "flutter")
    review.save(path)
    return path


@contextmanager
def read_only(folder):
    if sys.platform != "win32":
        folder.chmod(0o555)
        yield
        folder.chmod(0o755)
        return
    real_open = os.open

    def refuse(path, flags, *others, **options):  # as an access list does, of which Wine has none
        if Path(path).parent == folder and flags & os.O_CREAT:
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return real_open(path, flags, *others, **options)

    with patch("os.open", refuse):
        yield


def test_a_review_follows_its_recording_when_both_move_and_when_it_is_renamed(edited, tmp_path):
    folder = edited.parent.rename(tmp_path / "archive")
    assert open_with_review(folder / edited.name)[0].path == folder / "a.hea"
    (folder / "a.hea").rename(folder / "b.hea")
    recording, place = open_with_review(folder / edited.name)
    assert (recording.path.name, place.path.name, place.review.label_at(5)) == (
        "b.hea",
        "b.afreview.h5",
        "flutter",
    )


def test_a_review_follows_a_recording_that_moved_without_it(edited, tmp_path):
    for name in ("a.hea", "a.dat"):
        shutil.move(edited.with_name(name), tmp_path)
    assert open_with_review(tmp_path / "a.hea")[1].review.label_at(5) == "flutter"


def test_another_patients_file_of_the_same_name_is_refused(edited):
    header = write_wfdb(edited.with_name("a"), ecg(seed=1))
    with pytest.raises(ReviewError, match="its recording is not at"):
        open_with_review(edited)
    _, place = open_with_review(header)
    assert place.review is None
    assert place.path != edited


def test_two_recordings_with_one_stem_share_neither_review_nor_export(edited, capsys):
    write_edf(edited.with_name("a.edf"), ecg(seed=1))
    for _ in range(2):
        assert run(capsys, "analyze", edited.parent, "--export", "segments")[0] == 0
    labels = sorted(Review.load(path).label_at(5) for path in edited.parent.glob("a*.afreview.h5"))
    assert labels == ["flutter", "sinus"]
    assert len(list(edited.parent.glob("*.segments.csv"))) == 2


def test_a_read_only_folder_falls_back_to_the_users_own_with_the_edits_so_far(edited, home, capsys):
    before = edited.read_bytes()
    with read_only(edited.parent):
        status, _, errors = run(capsys, "analyze", edited.with_name("a.hea"))
    (spare,) = home.rglob("a.*.afreview.h5")
    assert (status, edited.read_bytes()) == (0, before)
    assert f"read-only, so the review is kept in {spare}" in errors
    with read_only(edited.parent):
        assert saved_outcome(edited.with_name("a.hea")).is_kept_elsewhere
    review = Review.load(spare)
    review.relabel(20, 30, "other")
    review.save(spare)
    place = open_with_review(edited.with_name("a.hea"))[1]
    assert (place.path, place.review.label_at(5), place.review.label_at(25)) == (
        edited,
        "flutter",
        "other",
    )


def test_a_windows_folder_with_the_read_only_attribute_keeps_its_review(edited, monkeypatch):
    real_stat, before = os.stat, set(edited.parent.iterdir())

    def stat(path, **options):  # as Windows tells of the attribute, which Wine does not keep
        found = real_stat(path, **options)
        marked = str(path) == str(edited.parent)
        return os.stat_result((found.st_mode & ~0o222, *found[1:])) if marked else found

    monkeypatch.setattr(files, "ON_WINDOWS", True)
    monkeypatch.setattr(os, "stat", stat)
    assert not edited.parent.stat().st_mode & 0o222
    place = open_with_review(edited.with_name("a.hea"))[1]
    assert (place.path, place.notes, set(edited.parent.iterdir())) == (edited, [], before)


def test_a_damaged_review_is_set_aside_and_its_last_good_copy_is_used(edited, capsys):
    edited.write_bytes(damaged := edited.read_bytes()[:2000])
    status, _, errors = run(capsys, "analyze", edited.with_name("a.hea"))
    assert (status, Review.load(edited).label_at(5)) == (0, "flutter")
    assert "damaged, and was set aside" in errors
    assert damaged in [path.read_bytes() for path in edited.parent.glob("*.damaged-*")]


def test_opening_a_damaged_review_itself_offers_its_last_good_copy(edited):
    edited.write_bytes(b"")
    assert open_with_review(edited)[1].last_good_copy.label_at(5) == "flutter"


def test_a_moved_recording_finds_its_review_every_time_even_if_its_old_name_is_taken(
    edited, tmp_path
):
    for name in ("a.hea", "a.dat"):
        shutil.move(edited.with_name(name), tmp_path)
    write_wfdb(edited.with_name("a"), ecg(seed=1))
    assert saved_outcome(tmp_path / "a.hea").status == "in review"
    for _ in range(2):
        assert open_with_review(tmp_path / "a.hea")[1].review.label_at(5) == "flutter"


def test_edits_that_were_saved_elsewhere_come_back(edited, tmp_path):
    recording, place = open_with_review(edited)
    place.review.relabel(20, 30, "other")
    place.review.save(tmp_path / "rescued.afreview.h5")
    remember_rescue_path(recording, tmp_path / "rescued.afreview.h5")
    assert "rescued.afreview.h5 was taken over" in open_with_review(recording.path)[1].notes[0]
    assert Review.load(edited).label_at(25) == "other"


def test_a_second_reading_stays_apart_from_the_first(edited, tmp_path, capsys):
    run(capsys, "analyze", edited.with_name("a.hea"), "--out", tmp_path / "second")
    assert open_with_review(tmp_path / "second" / edited.name)[1].review.state.log == ()


def test_a_last_good_copy_is_restored_even_if_the_analysis_is_then_interrupted(edited):
    edited.write_bytes(b"damaged")
    with pytest.raises(Cancelled):
        process(edited.with_name("a.hea"), Task(leads=["V1"]), cancelled=lambda: True)
    assert Review.load(edited).label_at(5) == "flutter"


def test_edits_that_were_saved_in_two_other_places_both_come_back(edited, tmp_path):
    recording = open_recording(edited.with_name("a.hea"))
    for start_s, review in [(s, locate_review(recording).review) for s in (20, 30)]:
        review.relabel(start_s, start_s + 10, "other")
        review.save(elsewhere := tmp_path / f"{start_s}.h5")
        remember_rescue_path(recording, elsewhere)
    assert [locate_review(recording).review.label_at(s) for s in (25, 35)] == ["other"] * 2
