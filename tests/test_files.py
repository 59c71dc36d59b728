import time
from pathlib import Path

import pytest

from afviewer import files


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
