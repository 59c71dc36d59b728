"""Page one, the report's tables, the JSON and the CSVs agree, whatever a reader has done."""

import json
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import wfdb
from conduction_script import Script, every_finding
from support import pdf_pages, run

from afviewer import Label, Review
from afviewer.findings import decisions, notes, supraventricular, ventricular
from afviewer.findings.families import DIAGNOSES, ROWS
from afviewer.findings.worklist import worklist
from afviewer.labels import BeatClass
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.figures.arrhythmias import arrhythmia_rows
from afviewer.review.beat_changes import reclassification
from afviewer.review.decisions import captioning, relabelling
from afviewer.review.log.edits import Action, Change
from afviewer.wording import duration, percent

# The columns of the hourly table that count events, by their place from its right edge.
COUNTED = {"af": -10, "vt": -7, "supraventricular_run": -5, "pause": -3, "av_block": -2}


def edit_at_random(review, rng):
    state, items = review.state, worklist(review.state)
    item, start_s = items[rng.integers(len(items))], rng.uniform(0, state.duration_s - 1)
    span = start_s, min(start_s + rng.exponential(30) + 1, state.duration_s)
    beats_s = state.beats.times_s[state.beats.between(*span)][: rng.integers(1, 14)]
    label, diagnosis = rng.choice(list(Label)), DIAGNOSES[rng.choice(list(DIAGNOSES))]
    beat_class = BeatClass(rng.choice(list(BeatClass)))
    edits = [
        lambda: decisions.confirmation(state, item),
        lambda: decisions.dismissal(state, item),
        lambda: decisions.relabelling(state, item, Label(label)),
        lambda: [relabelling(state, *span, Label(label))],
        lambda: decisions.naming(state, item, diagnosis),
        lambda: decisions.naming(state, decisions.selection(*span), diagnosis),
        lambda: [reclassification(beats_s, beat_class)] if len(beats_s) else [],
        lambda: [Change(Action.REMOVE_BEAT, time_s, time_s) for time_s in beats_s[:4].tolist()],
        lambda: [Change(Action.ADD_BEAT, t, t) for t in np.arange(*span, 0.4)[:12].tolist()],
        lambda: [Change(Action.SYMPTOM, start_s, start_s, text="dizzy")],
        lambda: state.limits.changes_to({"pause_s": float(rng.choice((2, 2.5, 4)))}),
        lambda: decisions.confirmation_in_bulk(
            state, [each for each in items if each.kind is item.kind]
        ),
    ]
    review.apply(edits[rng.integers(len(edits))]()) if rng.random() < 0.9 else review.undo()


@pytest.fixture
def exported(tmp_path, capsys):
    def export(review, name, *options):
        review.save(tmp_path / "synthetic.afreview.h5")
        suffix = {"pdf": "pdf", "json": "json", "wfdb": "af"}.get(name, "csv")
        out = tmp_path / f"{name}.{suffix}"
        arguments = "--format", name, "--out", out, *options
        assert run(capsys, "export", tmp_path / "synthetic.afreview.h5", *arguments)[0] == 0
        return out

    return export


@pytest.fixture
def review(tmp_path):
    """It runs over midnight, so that its tables have two hours and two days."""
    review = Review.load(every_finding().af(80).sinus().save(tmp_path / "synthetic"))
    header, start = tmp_path / "synthetic.hea", datetime(2026, 3, 3, 23, 55)
    first, *rest = header.read_text().splitlines()
    header.write_text("\n".join([f"{first.strip()} {start:%H:%M:%S %d/%m/%Y}", *rest, ""]))
    review.set_source(replace(review.state.analysis.source, start=start, start_time=start.time()))
    return review


@pytest.mark.parametrize("seed", range(6))
def test_every_export_tells_the_same_story_after_any_edits(review, exported, seed):
    rng = np.random.default_rng(seed)
    for _ in range(10 + 8 * seed):
        edit_at_random(review, rng)
    document = json.loads(exported(review, "json").read_text())
    summary, counts = document["summary"], document["summary"]["arrhythmias"]
    first, *later = pdf_pages(exported(review, "pdf"))
    later = " ".join(later)

    for row in arrhythmia_rows(review.state):
        if counts[row.arrhythmia]:
            assert re.search(
                rf"{re.escape(row.title)} [a-z\d, ]*?\b{counts[row.arrhythmia]} ", first
            )
    assert f"AF burden {percent(summary['af_burden'])}" in first
    assert f"Longest RR {summary['longest_rr_s']:.2f} s" in first

    hours = re.search(r"By the hour .*? 23:55 (.*?) s 00:00 (.*?) s All (.*?\.\d\d) s", later)
    *parts, whole = (hour.split() for hour in hours.groups())
    for arrhythmia, column in COUNTED.items():
        rows = [row for row in ROWS if arrhythmia in (row, row.counts_as)]
        by_day = [sum(day["arrhythmias"][row] for row in rows) for day in summary["days"]]
        assert [int(part[column]) for part in parts] == by_day
        assert int(whole[column]) == sum(by_day) == sum(counts[row] for row in rows)
    assert int(whole[-8]) == summary["ectopy"]["ventricular"]["couplets"]
    assert int(whole[-4]) == sum(each["kind"] == "slow" for each in document["findings"])
    assert f"{summary['beats']['total']:,}" in whole
    assert whole[-1] == f"{summary['longest_rr_s']:.2f}"

    beats = Counter(pd.read_csv(exported(review, "beats"))["class"])
    assert beats.total() == summary["beats"]["total"]
    for name, title, column in (("ventricular", "PVCs", -9), ("supraventricular", "PACs", -6)):
        premature = summary["ectopy"][name]["beats"]
        share = premature / (beats.total() - beats["unknown"])
        assert (beats[name], premature) == (summary["beats"][name], int(whole[column]))
        assert 0 <= beats[name] - premature <= summary["escape_beats"]
        assert beats[name] == sum(day["beats"][name] for day in summary["days"])
        assert summary["ectopy"][name]["share"] == pytest.approx(share)
        assert not share or f"{title} {percent(share)} {premature}," in first

    episodes, flutter = (pd.read_csv(exported(review, name)) for name in ("episodes", "flutter"))
    short_s = sum(each["end_s"] - each["start_s"] for each in document["short_runs"])
    assert episodes.duration_s.sum() + short_s == pytest.approx(summary["af_s"], abs=0.01)
    assert sum(day["af_s"] for day in summary["days"]) == pytest.approx(summary["af_s"])
    assert not summary["af_s"] or f"({duration(summary['af_s'])})" in later
    assert len(flutter) == counts["flutter"]

    events = [each for each in document["findings"] if "within" not in each]
    pauses = [e for e in events if e["kind"] == "pause" and e.get("diagnosis") != "leads_off"]
    assert len(pauses) == counts["pause"]
    wide = sorted((e["start_s"], e["end_s"]) for e in events if e["kind"].startswith("ventricular"))
    assert all(np.diff(np.ravel(wide))[1::2] > -0.3)


def test_wfdb_names_runs_and_block_without_taking_time_from_af(review, exported):
    review.apply(decisions.naming(review.state, decisions.selection(5, 10), ventricular.VT))
    review.apply(decisions.naming(review.state, decisions.selection(15, 20), supraventricular.SVT))
    af = review.episodes()[0]
    review.apply(
        decisions.naming(
            review.state, decisions.selection(af.start_s + 5, af.start_s + 9), ventricular.VT
        )
    )
    marks = wfdb.rdann(str(exported(review, "wfdb").with_suffix("")), "af")
    notes, times_s = np.array(marks.aux_note), marks.sample / marks.fs
    is_rhythm = np.char.startswith(notes, "(")
    times_s, notes = times_s[is_rhythm], notes[is_rhythm]
    assert (notes[:5].tolist(), times_s[:5].tolist()) == (
        ["(N", "(VT", "(N", "(SVTA", "(N"],
        [0, 5, 10, 15, 20],
    )
    assert {"(BII", "(B3", "(NOD"} <= set(notes)
    af_s = sum(run.duration_s for run in review.state.af_runs)
    assert np.diff(times_s)[notes[:-1] == "(AFIB"].sum() == pytest.approx(af_s, abs=0.05)
    assert times_s[notes == "(VT"] == pytest.approx([5, af.start_s + 5], abs=0.01)


def test_wfdb_puts_vf_in_brackets_and_marks_unreadable_time(review, exported):
    review.apply(decisions.naming(review.state, decisions.selection(5, 10), ventricular.VF))
    review.relabel(12, 20, "noise")
    marks = wfdb.rdann(str(exported(review, "wfdb").with_suffix("")), "af")
    marked = zip(marks.symbol, marks.sample / marks.fs, marks.subtype, strict=True)
    wanted = [("[", 5, 0), ("]", 10, 0), ("~", 12, -1), ("~", 20, 0)]
    assert [mark for mark in marked if mark[0] in "[]~"][:4] == wanted


def test_reviewed_only_tells_a_look_from_acceptance_in_bulk(review, exported):
    review.accept(0, 10)
    review.apply(decisions.acceptance_of_rest(review.state, worklist(review.state)))
    segments = pd.read_csv(exported(review, "segments", "--reviewed-only"))
    assert segments[["status", "in_bulk"]].values[:2].tolist() == [["accepted", 0], ["accepted", 1]]
    beats = pd.read_csv(exported(review, "beats", "--reviewed-only"))
    assert (beats.in_bulk == (beats.time_s >= 10)).all()
    marks = wfdb.rdann(str(exported(review, "wfdb", "--reviewed-only").with_suffix("")), "af")
    rhythms = np.flatnonzero(np.array(marks.symbol) == "+")[:2]
    assert [(marks.aux_note[i], marks.subtype[i]) for i in rhythms] == [("(N", 0), ("(N", 1)]


def test_a_readers_words_are_printed_in_any_script_and_are_not_in_an_anonymous_export(
    review, exported
):
    review.apply(
        decisions.naming(review.state, decisions.selection(5, 10), notes.OTHER, "心室頻拍 <b>")
    )
    review.apply(captioning(20, "Ännchen fainted"))
    text = " ".join(pdf_pages(exported(review, "pdf")))
    assert "23:55:07 心室頻拍 <b>, 5.0 s" in text.partition("Strips")[2]
    assert "23:55:20 Ännchen fainted: sinus rhythm" in text
    anonymous = exported(review, "json", "--anonymous").read_text()
    anonymous = json.dumps(json.loads(anonymous), ensure_ascii=False)
    anonymous += " ".join(pdf_pages(exported(review, "pdf", "--anonymous")))
    assert ("心室" in anonymous, "nnchen" in anonymous, "Another diagnosis" in anonymous) == (
        False,
        False,
        True,
    )


def test_the_conclusion_and_the_table_give_one_total_of_unclear_rhythm():
    review = Script().sinus(40).paced(20).sinus(90).paced(20).sinus(40).review()
    review.relabel(35, 40, "sinus")
    (total,) = re.findall(r"not ruled out for (\d+ s)", draft_conclusion(review.state))
    assert f"{total} in all" in str(arrhythmia_rows(review.state))
