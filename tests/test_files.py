import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from afviewer import files

WRITES_AND_WAITS = """
import pathlib, runpy, sys, time
with runpy.run_path(sys.argv[1])["replaced_atomically"](pathlib.Path(sys.argv[2])):
    print(flush=True)
    time.sleep(60)
"""


def write(path):
    with files.replaced_atomically(path) as draft:
        draft.write_bytes(b"new")


def test_a_file_that_windows_never_frees_is_given_up_on_and_left_whole(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    (path := tmp_path / "report.pdf").write_bytes(b"old")
    monkeypatch.setattr(files, "ON_WINDOWS", True)
    monkeypatch.setattr(Path, "replace", refuse)
    started = time.monotonic()
    with pytest.raises(PermissionError), files.replaced_atomically(path) as draft:
        draft.write_bytes(b"new")
    assert 2 < time.monotonic() - started < 10
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


@pytest.mark.skipif(
    sys.platform == "win32", reason="there, only its age shows that a draft is dead"
)
def test_the_draft_of_a_killed_program_is_deleted_and_that_of_a_live_one_is_not(tmp_path):
    command = [sys.executable, "-c", WRITES_AND_WAITS, files.__file__, tmp_path / "a.pdf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        write(tmp_path / "a.pdf")
        drafts_while_alive = len(list(tmp_path.glob("*.draft")))
        writer.kill()
    write(tmp_path / "b.pdf")
    assert (drafts_while_alive, list(tmp_path.glob("*.draft"))) == (1, [])


def test_a_draft_from_another_computer_is_deleted_once_it_is_old(tmp_path):
    (draft := tmp_path / ".00000000-00000000-1-00000000.draft").touch()
    write(tmp_path / "a.pdf")
    assert draft.exists()
    os.utime(draft, (0, time.time() - 7200))
    write(tmp_path / "a.pdf")
    assert not draft.exists()
