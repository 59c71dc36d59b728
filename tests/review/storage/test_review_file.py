import errno
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Timer

import h5py
import numpy as np
import pytest
from support import disk_full_after, made_up_analysis, symlink

from afviewer import Review, ReviewError
from afviewer.errors import DamagedReviewError
from afviewer.findings.worklist import worklist
from afviewer.review.log.edits import FORMAT_VERSION, Action, Change
from afviewer.review.storage.names import backup_path
from afviewer.review.tables import segment_table

SAVES_FOR_EVER = """
import sys, afviewer
review = afviewer.Review.load(sys.argv[1])
while True:
    review.relabel(0, 10, "flutter")
    review.save(sys.argv[1])
    print(len(review.state.log), flush=True)
"""


@pytest.fixture
def saved(tmp_path):
    review = Review(made_up_analysis((100, 200, "af")))
    review.relabel(300, 360, "af_regular", reviewer="Åsa", comment="=1+1 <b>")
    review.save(tmp_path / "a.afreview.h5")
    return tmp_path / "a.afreview.h5"


def opened_as_by_a_scanner(path):
    """On Windows, nobody else can so much as read the file until this is closed."""
    if sys.platform != "win32":
        return path.open("rb")
    import _winapi
    import msvcrt

    unshared = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    return os.fdopen(msvcrt.open_osfhandle(unshared, os.O_RDONLY), "rb")


def test_a_real_analysis_opens_again_as_it_was_left(demo_analysis, tmp_path):
    review = Review(demo_analysis)
    review.relabel(60.25, 120, "af")
    review.save(tmp_path / "a.h5")
    loaded = Review.load(tmp_path / "a.h5").state
    np.testing.assert_equal(segment_table(loaded), segment_table(review.state))
    np.testing.assert_array_equal(loaded.beats.rr_s, review.state.beats.rr_s)
    assert worklist(loaded) == worklist(review.state)
    assert (loaded.analysis.source, loaded.analysis.provenance) == (
        demo_analysis.source,
        demo_analysis.provenance,
    )


def test_plain_h5py_reads_the_segments(saved):
    with h5py.File(saved) as file:
        row = file["segments"][30]
    assert (row["start_s"], row["detected"], row["label"], row["status"]) == (
        300,
        b"sinus",
        b"af_regular",
        b"relabelled",
    )


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_review_of_every_format_version_opens_whole(version):
    review = Review.load(Path(__file__).with_name(f"version-{version}.h5"))
    assert [(e.start_s, e.end_s, e.label) for e in review.episodes()] == [
        (100, 200, "af"),
        (300, 360, "af_regular"),
    ]
    assert (review.state.signature.reviewer, review.signature.conclusion) == (
        "CD",
        "Paroxysmal AF",
    )
    assert [(i.kind, i.done, i.note) for i in worklist(review.state)[:2]] == [
        ("flag", True, "AB: P waves?"),
        ("symptom", False, "dizzy"),
    ]
    assert (len(review.state.log), len(review.state.beats.times_s)) == (11, 600)


def test_a_review_from_a_newer_version_is_neither_read_nor_replaced(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["version"] = FORMAT_VERSION + 1
    for attempt in (Review.load, Review(made_up_analysis()).save):
        with pytest.raises(ReviewError, match="newer afviewer"):
            attempt(saved)


def test_damage_anywhere_is_noticed_or_harmless(saved):
    sound, truth = saved.read_bytes(), Review.load(saved).state
    refused = 0
    for place in range(0, len(sound), 23):
        saved.write_bytes(sound[:place] + bytes([sound[place] ^ 0x10]) + sound[place + 1 :])
        try:
            state = Review.load(saved).state
        except ReviewError:
            refused += 1
        else:
            assert state.log == truth.log
            np.testing.assert_equal(segment_table(state), segment_table(truth))
    assert refused > 100


def test_a_flipped_bit_in_the_name_of_the_format_is_damage(saved):
    saved.write_bytes(saved.read_bytes().replace(b"afviewer review", b"afviewer revieu"))
    with pytest.raises(DamagedReviewError):
        Review.load(saved)


@pytest.mark.parametrize("content", [b"a recording, or anything else", None])
def test_saving_never_replaces_another_file_or_another_recordings_review(saved, content):
    saved.write_bytes(content := content or saved.read_bytes())
    with pytest.raises(ReviewError, match="left as it is"):
        Review(made_up_analysis(fingerprint="0" * 64)).save(saved)
    assert saved.read_bytes() == content


def test_reviewers_at_once_lose_none_of_each_others_edits(saved):
    def work(number):
        review = Review.load(saved)
        for i in range(5):
            review.relabel(50 * number + 10 * i, 50 * number + 10 * i + 10, "other")
            review.save(saved)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert {Review.load(saved).label_at(t) for t in range(150)} == {"other"}


def test_a_kill_at_any_moment_leaves_a_whole_review_and_blocks_no_later_save(saved):
    for delay_s in (0, 0.002, 0.005, 0.009):
        with subprocess.Popen(
            [sys.executable, "-c", SAVES_FOR_EVER, saved], stdout=subprocess.PIPE
        ) as child:
            first = child.stdout.readline()
            time.sleep(delay_s)
            child.kill()
            promised = int([first, *child.stdout.read().split()][-1])
        review = Review.load(saved)
        assert len(review.state.log) in (promised, promised + 1)
        review.accept(0, 10)
        review.save(saved)
    assert not list(saved.parent.glob("*draft*"))


@pytest.mark.parametrize("content", [b"", b"12"], ids=["empty", "cut short"])
def test_a_lock_that_its_dead_writer_never_filled_blocks_no_later_save(saved, content):
    saved.with_name(f".{saved.name}.busy").write_bytes(content)
    review = Review.load(saved)
    review.relabel(0, 10, "flutter")
    review.save(saved)
    assert Review.load(saved).label_at(5) == "flutter"


def test_a_write_that_fails_half_way_keeps_the_old_file_and_the_new_edits(saved):
    review, before = Review.load(saved), saved.read_bytes()
    review.relabel(0, 10, "flutter")
    with (
        disk_full_after(1000),
        pytest.raises(ReviewError, match=r"a\.afreview\.h5: the review cannot be saved"),
    ):
        review.save(saved)
    assert saved.read_bytes() == before
    review.save(saved)
    assert Review.load(saved).label_at(5) == "flutter"


@pytest.mark.parametrize("hold", [Path.open, opened_as_by_a_scanner])
@pytest.mark.parametrize("which", [Path, backup_path], ids=["review", "copy"])
def test_a_save_outlasts_a_program_that_has_the_file_open_for_a_moment(saved, hold, which):
    review = Review.load(saved)
    review.relabel(0, 10, "flutter")
    (letting_go := Timer(1, hold(which(saved)).close)).start()
    review.save(saved)
    letting_go.join()
    assert (
        Review.load(saved).label_at(5) == Review.load(backup_path(saved)).label_at(5) == "flutter"
    )


def test_a_vanished_folder_is_reported_and_not_made_anew(saved):
    review = Review.load(saved)
    shutil.rmtree(saved.parent)
    with pytest.raises(ReviewError, match="folder does not exist"):
        review.save(saved)
    assert not os.path.lexists(saved.parent)


@pytest.mark.parametrize("signer_saves_first", [False, True])
def test_a_signature_does_not_cover_an_edit_that_its_signer_never_saw(saved, signer_saves_first):
    signer, other = Review.load(saved), Review.load(saved)
    other.relabel(0, 60, "af")
    signer.apply([Change(Action.SIGN)])
    for review in (signer, other) if signer_saves_first else (other, signer):
        review.save(saved)
    assert Review.load(saved).state.signature is None
    signer.save(saved)
    signer.apply([Change(Action.SIGN)])
    signer.save(saved)
    assert Review.load(saved).state.signature


def test_a_new_analysis_reopens_a_signed_file_and_an_old_window_does_not_undo_it(saved):
    window = Review.load(saved)
    window.apply([Change(Action.SIGN)])
    window.save(saved)
    Review(replace(made_up_analysis((0, 60, "af")), provenance={"models": "newer"})).save(saved)
    assert Review.load(saved).state.signature is None
    window.relabel(500, 510, "other")
    window.save(saved)
    assert window.label_at(30) == Review.load(saved).label_at(30) == "af"


def test_writers_through_a_link_share_the_lock(saved):
    link = symlink(saved.with_name("link.h5"), saved)

    def work(path):
        review = Review.load(path)
        for _ in range(15):
            review.relabel(0, 10, "other")
            review.save(path)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, (saved, link)))
    assert len(Review.load(saved).state.log) == 31


def test_an_old_window_that_saves_over_an_emptied_file_keeps_the_last_good_copy(saved):
    old, new = Review.load(saved), Review.load(saved)
    new.relabel(0, 10, "flutter")
    new.save(saved)
    saved.write_bytes(b"")
    old.save(saved)
    assert Review.load(saved).label_at(5) == "flutter"


def test_after_a_merge_my_undo_is_mine_and_our_picks_do_not_cancel(saved):
    mine, yours = Review.load(saved), Review.load(saved)
    for review in (mine, yours):
        review.apply([Change(Action.PICK, 50, 50, text="in")])
    mine.relabel(0, 10, "flutter")
    yours.relabel(10, 20, "other")
    yours.save(saved)
    mine.save(saved)
    mine.undo()
    assert (mine.label_at(5), mine.label_at(15), [*mine.state.picked_strips]) == (
        "sinus",
        "other",
        [50],
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_share_without_locks_is_saved_to(saved, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", refuse)
    test_reviewers_at_once_lose_none_of_each_others_edits(saved)
