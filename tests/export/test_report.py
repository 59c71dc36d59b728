from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from conduction_script import Script
from pypdf import PdfReader
from reportlab.lib.units import mm
from support import ecg, made_up_analysis, pdf_pages, run, write_ishne

from afviewer import Review
from afviewer.assist.traces import Traces
from afviewer.export.options import ExportContext, ExportOptions
from afviewer.export.report import strips, write_report
from afviewer.export.report.pen import Stroke
from afviewer.export.report.strip_pages import line_starts_s
from afviewer.export.report.strips import STRIP_S
from afviewer.measurements.rates import heart_rates
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.moments import moments
from afviewer.presentation.rows import RowId
from afviewer.presentation.tables import period_rows
from afviewer.records import Lead, Recording
from afviewer.records.recording import recording_from_arrays
from afviewer.review.log.edits import Action, Change
from afviewer.review.state import State

pytestmark = pytest.mark.usefixtures("fake_detector")


def test_the_report_has_the_windows_own_figures_and_is_a_draft_until_signed(saved, export):
    review, draft = Review.load(saved), pdf_pages(export("pdf", "a.pdf"))
    assert all("DRAFT" in page for page in draft)
    for row in figure_rows(review.state):
        if row.id is RowId.ARRHYTHMIA:
            assert all(part in draft[0] for part in (row.title, *row.value.split("; ")))
        else:
            assert f"{row.title} {row.value}" in " ".join(draft)
    assert "23:59:40 dizzy & <i>faint AF, " in draft[0]
    assert "(Ann <b>Lee 43.3%)" in draft[-1]
    model = review.state.analysis.provenance["models"]["stage_a"][:8]
    assert (model in draft[0], model in draft[-1]) == (False, True)

    review.apply([Change(Action.PICK, 40, 40)])
    review.apply([Change(Action.SIGN, text="<u>Paroxysmal</u> AF\n心房細動")], "CD")
    review.save(saved)
    signed = " ".join(pdf_pages(export("pdf", "a.pdf")))
    assert "DRAFT" not in signed
    assert "心房細動" in PdfReader(saved.with_name("a.pdf")).pages[0].extract_text().splitlines()
    for words in (
        "<u>Paroxysmal</u> AF",
        "心房細動",
        "Signed by CD",
        "23:58:40 Picked by the reviewer",
        "Onset of AF episode 1",
    ):
        assert words in signed


def test_paper_and_anonymity(export):
    path = export("pdf", "a.pdf", "--paper", "letter", "--anonymous")
    assert list(PdfReader(path).pages[0].mediabox)[2:] == [612, 792]
    text = " ".join(pdf_pages(path))
    assert not [word for word in ("Doe", "Ann ", "dizzy", "2020") if word in text]
    assert PdfReader(export("pdf", "b.pdf")).pages[0].mediabox.width == pytest.approx(
        210 * mm, abs=0.1
    )


def test_strips_are_at_25_mm_a_second_and_10_mm_a_millivolt():
    pulses = np.zeros((1, 60 * 500))
    pulses[0, 10_000::1000] = 1.5
    drawing = strips.strip(
        State(made_up_analysis()), Traces(recording_from_arrays(pulses, 500)), [0], 29, None
    )
    strokes = (shape.points for shape in drawing.contents if isinstance(shape, Stroke))
    xs, ys = max(strokes, key=len).T / mm
    assert np.diff(xs[ys > np.median(ys) + 5]) == pytest.approx([50, 50], abs=0.02)
    assert ys.max() - np.median(ys) == pytest.approx(15, abs=0.1)


def test_heart_rates_keep_af_noise_and_the_rest_apart():
    beats_s = [
        *np.arange(0, 100),
        *np.arange(100, 200, 0.5),
        *np.arange(200, 300, 0.25),
        *np.arange(300, 600, 1.25),
    ]
    state = State(made_up_analysis((100, 200, "af"), (200, 300, "noise"), beats_s=beats_s))
    inside, outside = heart_rates(state, in_af=True), heart_rates(state, in_af=False)
    assert (inside.highest, outside.highest, outside.lowest) == (120, 60, 48)
    assert outside.mean == pytest.approx(51, abs=0.2)


def test_two_weeks_with_500_episodes_are_by_the_day_and_page_one_stays_one_page(tmp_path):
    days_s = 14 * 86_400.0
    analysis = made_up_analysis(
        *((s, s + 600, "af") for s in range(1000, 1_201_000, 2400)), duration_s=days_s
    )
    marks = tuple((1000.0 * i, "palpitations " * 30) for i in range(40))
    start = datetime(2026, 3, 3, 9, 0)
    source = replace(analysis.source, marks=marks, start=start, start_time=start.time())
    state = State(replace(analysis, source=source))
    recording = Recording(tmp_path, (Lead("II", 128, lambda a, b: np.zeros(b - a)),), days_s)
    write_report(ExportContext(state, ExportOptions(), lambda: recording), tmp_path / "a.pdf")
    first, second, *rest = pdf_pages(tmp_path / "a.pdf")
    assert "AF for 25% of the time, in 500 episodes" in first
    assert "End 17 Mar 2026 09:00:00" in first
    assert "Signed by no one yet" in first
    assert "All symptoms, the gravest first" in second
    assert all(
        title in " ".join(rest) for title in ("By the day", "By the hour", "AF by the day and")
    )
    assert "500 17 Mar 05:56:40" in " ".join(rest)
    assert sum(int(row[8]) for row in period_rows(state, 86_400)[1:-1]) == 500


def test_without_its_recording_it_says_so(saved, capsys):
    saved.with_name("Doe.hea").unlink()
    status, _, errors = run(
        capsys, "export", saved, "--format", "pdf", "--out", saved.with_name("a.pdf")
    )
    assert (status, "its recording is not at" in errors, saved.with_name("a.pdf").exists()) == (
        1,
        True,
        False,
    )


def test_reviewed_only_does_not_pass_unreviewed_time_off_as_noise_or_as_free_of_findings(
    saved, export
):
    review = Review.load(saved)
    review.apply([Change(Action.SYMPTOM, 240, 240, text="tired")])
    review.save(saved)
    first = pdf_pages(export("pdf", "a.pdf", "--reviewed-only"))[0]
    for words in ("tired Not reviewed", "None confirmed", "of the reviewed time"):
        assert words in first


def test_it_says_that_a_recording_was_cut_short(tmp_path, capsys):
    run(
        capsys,
        "analyze",
        write_ishne(tmp_path / "a.ecg", ecg(), promised=9_000_000),
        "--export",
        "pdf",
    )
    assert "the signal ends after 300.0 s" in pdf_pages(tmp_path / "a.report.pdf")[0]


def test_a_strip_shows_the_whole_of_a_pause_with_the_beats_at_its_ends():
    for length_s, lines in ((5.9, 1), (6.4, 2), (20, 4)):
        review = Script().sinus().pause(length_s).sinus().review()
        pause, moment = review.findings()[0], moments(review.state)[0]
        starts_s = line_starts_s(moment, review.state.duration_s)
        assert len(starts_s) == lines
        assert starts_s[0] < pause.start_s - 0.3 < pause.end_s + 0.3 < starts_s[-1] + STRIP_S


def test_the_strips_come_before_the_tables_and_regular_af_has_its_evidence(saved, export):
    review = Review.load(saved)
    review.relabel(120, 180, "af_regular")
    review.save(saved)
    _, *rest = pdf_pages(export("pdf", "a.pdf"))
    titles = "The evidence for regular-RR AF", "Atrial signal", "Strips", "Heart rate and AF"
    places = [" ".join(rest).index(title) for title in titles]
    assert places == sorted(places)


def test_a_place_that_matters_for_two_reasons_is_one_strip_with_both_captions():
    review = Review(made_up_analysis((100, 200, "flutter")))
    review.apply([Change(Action.PICK, 151, 151), Change(Action.PICK, 6, 6)])
    assert [moment.caption for moment in moments(review.state)] == [
        "Picked by the reviewer: no AF found, 60 bpm. Lowest rate, 60 bpm",
        "Picked by the reviewer: atrial flutter, 60 bpm",
        "Atrial flutter, 1 min 40 s, 60 bpm",
    ]


def test_limits_from_the_command_line_are_kept_stated_and_never_put_under_a_signature(
    saved, export, capsys
):
    header, pdf = saved.with_name("Doe.hea"), saved.with_name("a.pdf")
    assert run(capsys, "analyze", header, "--pause", "0")[0] == 2
    run(capsys, "analyze", header, "--pause", "2.5", "--low-rate", "45", "--high-rate", "120")
    review = Review.load(saved)
    review.sign("AF")
    review.save(saved)
    assert "its limits stay" in run(capsys, "analyze", header, "--pause", "2")[2]
    stated = "pause from 2.5 s; low rate under 45 bpm; high rate over 120 bpm; AF episode from 30 s"
    assert stated in pdf_pages(export("pdf", "a.pdf"))[-1]
    run(capsys, "export", saved, "--format", "pdf", "--out", pdf, "--shortest-episode", "75")
    assert all(words in pdf_pages(pdf)[0] for words in ("DRAFT", "Also 1 run under 75 s"))
    assert Review.load(saved).signature
