"""The patient on the report, in any script, and in the archive's file."""

import shutil
import subprocess
from io import BytesIO

import pydicom
import pytest
from pypdf import PdfReader
from support import pdf_pages

from afviewer import Review
from afviewer.review import decisions
from afviewer.review.log.edits import Action, Change

pytestmark = pytest.mark.usefixtures("fake_detector")

PATIENT = {
    "name": "山田, 太郎",
    "id": "H-4711",
    "birth_date": "1950-12-31",
    "sex": "male",
    "indication": "Palpitations",
    "medication": "Bisoprolol",
    "pacemaker": "VVIR",
    "referrer": "Dr Müller",
    "accession_number": "ACC-9",
}


def enter(path, **fields):
    review = Review.load(path)
    review.apply(decisions.patient_entry(review.state, fields))
    review.save(path)
    return review


def test_every_page_names_the_patient_and_is_numbered(saved, export):
    enter(saved, **PATIENT)
    pages = pdf_pages(export("pdf", "a.pdf", "--heading", "St Elsewhere"))
    assert all(words in pages[0] for words in (*PATIENT.values(), "St Elsewhere"))
    assert len(pages) > 2
    for number, page in enumerate(pages, start=1):
        assert "山田, 太郎, ID H-4711" in page
        assert f"page {number} of {len(pages)}" in page


def test_every_font_is_embedded_the_japanese_one_too(saved, export):
    enter(saved, **PATIENT)
    fonts = {
        font["/BaseFont"]: "/FontFile2" in font.get("/FontDescriptor", {})
        for page in PdfReader(export("pdf", "a.pdf")).pages
        for font in (each.get_object() for each in page["/Resources"]["/Font"].values())
    }
    assert any("IPAex" in name for name in fonts)
    assert [name for name, embedded in fonts.items() if not embedded] == []


def test_a_character_that_cannot_be_printed_is_shown_by_its_number(saved, export):
    assert "cannot be printed" not in pdf_pages(export("pdf", "a.pdf"))[0]
    enter(saved, name="Kim 김", medication="a\u200bb")
    first = pdf_pages(export("pdf", "a.pdf"))[0]
    assert all(words in first for words in ("Kim [U+AE40]", "a[U+200B]b", "cannot be printed"))


def test_the_report_names_both_readers(saved, export):
    review = Review.load(saved)
    review.apply([Change(Action.PRE_READ, text="See 00:01")], "Tech")
    review.sign("AF", "Doc")
    review.save(saved)
    first, *_, last = pdf_pages(export("pdf", "a.pdf"))
    assert ("Signed by Doc " in first, "See 00:01" in first) == (True, False)
    assert all(words in last for words in ("For the lab Pre-read by Tech, ", "See 00:01"))


@pytest.mark.parametrize("form", ["pdf", "dicom", "json"])
def test_an_anonymous_export_has_neither_patient_nor_clinic(saved, export, form):
    enter(saved, **PATIENT)
    path = export(form, "out.x", "--anonymous", "--heading", "St Elsewhere")
    if form == "dicom":
        dataset = pydicom.dcmread(path)
        assert (dataset.PatientName, dataset.PatientBirthDate, dataset.StudyDate) == ("", "", "")
        text = " ".join([str(dataset), *pdf_pages(BytesIO(dataset.EncapsulatedDocument))])
    else:
        text = " ".join(pdf_pages(path)) if form == "pdf" else path.read_text()
    secrets = (*PATIENT.values(), "Elsewhere", "\\u5c71")
    assert [words for words in secrets if words in text] == []


@pytest.mark.skipif(not shutil.which("dciodvfy"), reason="it takes dicom3tools")
@pytest.mark.parametrize("options", [(), ("--anonymous",)])
def test_dciodvfy_finds_no_error(saved, export, options):
    enter(saved, **PATIENT)
    checked = subprocess.run(
        ["dciodvfy", export("dicom", "a.dcm", *options)], capture_output=True, errors="replace"
    )
    assert "EncapsulatedPDF" in checked.stderr
    assert [line for line in checked.stderr.splitlines() if "Error" in line] == []


def test_the_archives_file_has_the_patient_and_the_signed_report(saved, export):
    assert pydicom.dcmread(export("dicom", "a.dcm")).VerificationFlag == "UNVERIFIED"
    review = enter(saved, **PATIENT)
    review.sign("AF", "CD")
    review.save(saved)
    found = pydicom.dcmread(export("dicom", "a.dcm"))
    assert (found.PatientName, found.PatientID, found.PatientSex) == ("山田^太郎", "H-4711", "M")
    assert found.AccessionNumber == "ACC-9"
    assert (found.StudyDate, found.VerificationFlag) == ("20200505", "VERIFIED")
    assert "Signed by CD" in pdf_pages(BytesIO(found.EncapsulatedDocument))[0]
