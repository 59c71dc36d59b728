"""Any number of accounts and computers share one review."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import colleagues
import pytest
from support import ecg, made_up_analysis, run, write_wfdb

from afviewer import Review, ReviewError, open_recording
from afviewer.locating.locations import load_with_side_files, locate_review
from afviewer.review.storage import review_file

pytestmark = pytest.mark.usefixtures("fake_detector")


@pytest.fixture
def saved(tmp_path):
    Review(made_up_analysis()).save(path := tmp_path / "a.afreview.h5")
    return path


@pytest.fixture
def server():
    """A folder that other accounts can reach, which pytest's own are not."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="it changes accounts")
@pytest.mark.parametrize(("mode", "files"), [(0o775, 1), (0o1775, 5)], ids=["group", "sticky"])
def test_four_accounts_share_one_review(server, tmp_path, capsys, mode, files):
    (share := server / "share").mkdir()
    run(capsys, "analyze", header := write_wfdb(share / "a", ecg(("sinus", 60))))
    practice = shutil.copytree(share, tmp_path / "practice") / header.name
    for path in share.iterdir():
        path.chmod(0o644)
    os.chown(share, 0, colleagues.GROUP)
    share.chmod(mode)

    subprocess.run([sys.executable, colleagues.__file__, header, practice, server], check=True)

    review = load_with_side_files(share / "a.afreview.h5")
    assert review.signature.conclusion == "flutter flutter flutter flutter"
    assert len(list(server.rglob("*.afreview.h5"))) == len(list(share.glob("*.h5"))) == files
    run(capsys, "export", share, "--format", "json", "--out", tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["a.afreview.json"]


def test_a_save_takes_in_the_work_that_a_colleague_had_to_save_beside_the_review(tmp_path, capsys):
    run(capsys, "analyze", header := write_wfdb(tmp_path / "a", ecg(("sinus", 60))))
    (path := tmp_path / "a.afreview.h5").chmod(0o444)
    colleague, owner = locate_review(open_recording(header)), Review.load(path)
    colleague.review.relabel(0, 40, "af")
    colleague.review.save(colleague.path)
    path.chmod(0o644)
    owner.sign("No AF")
    owner.save(path)
    assert (owner.label_at(5), owner.signature) == ("af", None)


def relabel_and_save(path, start_s, failures):
    review = Review.load(path)
    review.relabel(start_s, start_s + 10, "other")
    try:
        review.save(path)
    except ReviewError as error:
        failures.append(error)


@pytest.fixture
def stalled_writer(saved, monkeypatch):
    """A writer that has read the file and then stands still, until the test lets it go on."""
    has_read, may_go_on, failures = threading.Event(), threading.Event(), []
    as_bytes = review_file._as_bytes

    def stall(*arguments):
        if not has_read.is_set():
            has_read.set()
            may_go_on.wait(60)
        return as_bytes(*arguments)

    def finish():
        may_go_on.set()
        writer.join()
        return failures

    monkeypatch.setattr(review_file, "_as_bytes", stall)
    (writer := threading.Thread(target=relabel_and_save, args=(saved, 0, failures))).start()
    assert has_read.wait(60)
    yield finish
    finish()


@pytest.mark.parametrize("trouble", ["slow server clock", "no flock"])
def test_a_live_lock_keeps_a_second_writer_out(saved, stalled_writer, monkeypatch, trouble):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    if trouble == "slow server clock":
        an_hour_ahead = time.time() + 3600
        monkeypatch.setattr(time, "time", lambda: an_hour_ahead)
    elif sys.platform != "win32":
        monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr(review_file, "_LOCK_WAIT_S", 0.5)
    relabel_and_save(saved, 10, failures := [])
    assert "another program is saving" in str(failures[0])
    assert stalled_writer() == []
    assert Review.load(saved).label_at(5) == "other"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows deletes no file that is open")
def test_a_writer_that_has_lost_its_lock_cannot_replace_the_newer_file(saved, stalled_writer):
    saved.with_name(f".{saved.name}.busy").unlink()  # as when a laptop sleeps through its lease
    relabel_and_save(saved, 10, failures := [])
    assert (failures, len(stalled_writer())) == ([], 1)
    assert Review.load(saved).label_at(15) == "other"


def test_the_lock_of_a_dead_writer_on_another_computer_lapses(saved, monkeypatch):
    monkeypatch.setattr(review_file, "_LEASE_S", 0.3)
    monkeypatch.setattr(review_file, "_HEARTBEAT_S", 0.1)
    with monkeypatch.context() as other_computer:
        other_computer.setattr("socket.gethostname", lambda: "another-computer")
        with review_file._lock(saved) as lock:
            marker = Path(lock.lock_file).read_bytes()
    assert b"another-computer" in marker
    Path(lock.lock_file).write_bytes(marker)
    relabel_and_save(saved, 0, failures := [])
    assert (failures, Review.load(saved).label_at(5)) == ([], "other")
