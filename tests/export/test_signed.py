"""Whatever leaves as signed is what was signed."""

import json

import pydicom
import pytest
from support import ecg, pdf_pages, run, write_edf

from afviewer import Review
from afviewer.measurements import figures
from afviewer.presentation import signed_figures
from afviewer.presentation.rows import Row

pytestmark = pytest.mark.usefixtures("fake_detector")


def name_patient(recording, name):
    content = recording.read_bytes()
    recording.write_bytes(content[:8] + f"{name}-1 F X {name}".encode().ljust(80) + content[88:])


@pytest.fixture
def path(tmp_path, capsys):
    name_patient(recording := write_edf(tmp_path / "a.edf", ecg(("sinus", 40), ("af", 40))), "Ann")
    run(capsys, "analyze", recording)
    review = Review.load(path := tmp_path / "a.afreview.h5")
    review.accept(0, 20)
    review.sign("Paroxysmal AF", "CD")
    review.save(path)
    return path


@pytest.fixture
def export(path, capsys):
    def export(name, *options):
        status, _, export.errors = run(
            capsys, "export", path, "--format", name, "--out", out := path.parent / name, *options
        )
        assert status == 0, export.errors
        if name == "json":
            return json.loads(out.read_text())
        return pdf_pages(out) if name == "pdf" else pydicom.dcmread(out)

    return export


def test_an_export_of_the_reviewed_time_alone_is_not_signed(export):
    assert export("json")["signature"]["figures"] == "as_signed"
    assert export("json", "--reviewed-only")["signature"] is None
    assert export("dicom", "--reviewed-only").VerificationFlag == "UNVERIFIED"
    assert "DRAFT" in export("pdf", "--reviewed-only")[0]
    assert "is not signed" in export.errors


def test_as_signed_passes_over_a_signature_that_was_undone(path, export):
    review = Review.load(path)
    review.relabel(0, 80, "sinus")
    review.sign("No AF", "EF")
    review.undo()
    review.save(path)
    assert export("json", "--as-signed")["signature"]["conclusion"] == "Paroxysmal AF"


def test_a_patient_who_was_corrected_in_the_header_is_exported_and_not_as_signed(path, export):
    name_patient(path.with_name("a.edf"), "Bea")
    report = export("dicom")
    assert (report.PatientID, report.VerificationFlag) == ("Bea-1", "UNVERIFIED")
    assert "Sign it again" in export.errors
    assert export("json", "--as-signed")["patient"]["id"] == "Ann-1"
    assert "has the old ones" in export.errors


def test_after_a_change_of_rule_the_signed_figures_are_given(export, monkeypatch):
    signed = export("json")["summary"]
    monkeypatch.setattr(figures, "longest_rr", lambda state: (0, 99.35))
    assert export("json")["summary"] == signed
    page = export("pdf")[0]
    assert "the figures as signed" in page
    assert f"{signed['longest_rr_s']:.2f} s" in page
    assert ("Signed by CD" in page, "DRAFT" in page) == (True, False)
    anonymous = export("json", "--anonymous")
    assert (anonymous["signature"], anonymous["summary"]["longest_rr_s"]) == (None, 99.35)


def test_a_number_of_the_report_counts_and_its_wording_does_not(path, monkeypatch):
    monkeypatch.setattr(signed_figures, "figure_rows", lambda state: [Row("Länge", "1,5 s")])
    assert signed_figures.check_figures(Review.load(path).state).match.name == "SAME"
    monkeypatch.setattr(figures, "fast_af_s", lambda state: 99.0)
    assert signed_figures.check_figures(Review.load(path).state).match.name == "CHANGED"


def test_a_figure_that_a_later_release_adds_is_said_not_to_be_signed(export, monkeypatch):
    beat_figures = figures._beat_figures
    monkeypatch.setattr(figures, "_beat_figures", lambda state: beat_figures(state) | {"new": 1})
    assert export("json")["signature"]["figures"] == "extended"
    assert "figures that the signature does not cover" in export("pdf")[0]
