"""A review that release 0.1.0 saved opens, whole, in every later one.

`version-1.h5` is a signed review of the outsider's synthetic night, with every kind of edit, as
that release wrote it. `version-1.json` is what that release made of it.
"""

import json
import shutil
from pathlib import Path

import pytest
from promises.outsider import command, microvolts, write_record
from promises.readings import assert_holds
from pypdf import PdfReader

from afviewer import Review
from afviewer.findings.worklist import worklist

FIXTURE = Path(__file__).with_name("version-1.h5")


@pytest.fixture
def saved(tmp_path):
    """The review beside its recording, and what it must give."""
    write_record(tmp_path / "night", microvolts())
    path = shutil.copyfile(FIXTURE, tmp_path / "night.afreview.h5")
    return path, json.loads(FIXTURE.with_suffix(".json").read_text())


def exported(path, *options):
    out = path.with_name("out.json")
    assert command("export", path, "--format", "json", "--out", out, *options)[0] == 0
    return json.loads(out.read_text())


def assert_whole(path, released):
    assert_holds(exported(path), released["json"])
    state = Review.load(path).state
    assert state.beats.times_s == pytest.approx(released["beats_s"], abs=1e-4)
    assert list(state.picked_strips) == released["picked_s"]
    assert released["log"] == [
        [edit.id, edit.reviewer, edit.time.isoformat(), *(c.action for c in edit.changes)]
        for edit in state.log
    ]
    done = [[i.kind, i.start_s, i.end_s, i.dismissed] for i in worklist(state) if i.done]
    assert sorted(done) == sorted(released["done"])


def test_it_opens_whole_and_signed(saved):
    assert saved[1]["json"]["signature"]["reviewer"] == "AB"
    assert_whole(*saved)


def test_it_is_still_whole_once_it_has_been_saved_again(saved):
    path, released = saved
    Review.load(path).save(path)
    assert_whole(path, released)


def test_its_anonymous_export_quotes_nothing_from_the_file(saved):
    path, released = saved
    document = exported(path, "--anonymous")
    assert document["recording"]["warnings"] == released["anonymous_warnings"]
    assert "Taro" not in json.dumps(document)


def test_it_finds_its_recording_and_prints_as_signed(saved):
    path, _ = saved
    assert command("export", path, "--format", "pdf", "--out", path.with_name("a.pdf"))[0] == 0
    page = PdfReader(path.with_name("a.pdf")).pages[0].extract_text()
    assert "Paroxysmal AF." in page
    assert "DRAFT" not in page
    assert "The figures were worked out anew" in page
