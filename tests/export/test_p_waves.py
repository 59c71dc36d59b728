"""The exports of P waves, and of the findings that need them, on a made-up analysis."""

import csv
import json
import re
from dataclasses import replace

import pytest
from conduction_script import every_finding
from support import pdf_pages, run

from afviewer import Review


@pytest.fixture
def saved(tmp_path):
    return every_finding().save(tmp_path / "synthetic")


def rows_of(path):
    with path.open() as file:
        return [(float(row["time_s"]), row["conducted"]) for row in csv.DictReader(file)]


def test_the_table_has_each_p_wave_and_whether_it_was_conducted(export):
    path = export("p_waves", "p.csv")
    assert path.read_text().startswith("time_s,conducted\n")
    assert rows_of(path) == [
        (pytest.approx(time_s, abs=1e-4), "0" if code else "1")
        for time_s, code in every_finding().p_waves
    ]
    assert rows_of(export("p_waves", "a.csv", "--anonymous")) == rows_of(path)


def test_the_table_follows_the_review(saved, export):
    review = Review.load(saved)
    review.accept(0, 20)
    review.relabel(10, 20, "af")
    review.save(saved)
    everything = rows_of(export("p_waves", "p.csv"))
    assert not [row for row in everything if 10 <= row[0] < 20]
    reviewed = rows_of(export("p_waves", "r.csv", "--reviewed-only"))
    assert reviewed == [row for row in everything if row[0] < 10] != []


def test_p_waves_that_were_not_looked_for_are_an_error_and_no_empty_file(saved, capsys):
    old, out = saved.with_name("old.afreview.h5"), saved.with_name("p.csv")
    Review(replace(Review.load(saved).state.analysis, p_waves=None, rules_version=2)).save(old)
    status, _, errors = run(capsys, "export", old, "--format", "p_waves", "--out", out)
    assert (status, out.exists()) == (1, False)
    assert "did not look for P waves. Analyse the recording again" in errors
    run(capsys, "export", old, "--format", "json", "--out", out)
    assert json.loads(out.read_text())["summary"]["p_waves"] is None


def test_json_and_report_agree_on_degrees_causes_and_dropped_beats(export):
    document = json.loads(export("json", "r.json").read_text())
    findings = document["findings"]
    blocks = [(f["degree"], f["dropped_beats"]) for f in findings if f["kind"] == "av_block"]
    assert blocks == [
        *(("mobitz_1", 3), ("mobitz_1", 1), ("mobitz_2", 1)),
        *(("two_to_one", 6), ("high_grade", 3), ("complete", 45)),
    ]
    assert document["summary"]["p_waves"]["dropped"] == sum(count for _, count in blocks)
    causes = [f["cause"] for f in findings if f["kind"] == "pause"]
    assert causes == ["av_block", "sinus", "conversion", "capture_failure"]
    assert {"junctional", "capture_failure"} <= {f["kind"] for f in findings}
    low_rates = [f["within"] for f in findings if f["kind"] == "slow"]
    assert low_rates == ["av_block", "av_block", "junctional"]

    first_page, *others = pdf_pages(export("pdf", "r.pdf"))
    assert "Possible complete AV block for 36 s, down to 33 bpm" in first_page
    assert re.search(r"Pauses (not yet looked at )?4 ", first_page)
    sinus_pause = " ".join(others).partition("Sinus pause, 3.6 s")[2]
    assert sinus_pause.count(" p ") > 2  # the marks over its strip
