"""The DICOM report is filed with the order that its recording was made for."""

import shutil
from dataclasses import replace
from io import BytesIO

import pydicom
import pytest
from file_writers import item, write_dicom
from support import pdf_pages, run

from afviewer import Review
from afviewer.locating.opening import open_with_review
from afviewer.records.patient import Patient
from afviewer.review import decisions

pytestmark = pytest.mark.usefixtures("fake_detector")

ORDER = {
    "StudyInstanceUID": "1.2.3.4.5",
    "StudyID": "S77",
    "StudyDate": "20240513",
    "StudyTime": "081500",
    "AccessionNumber": "ACC123",
    "IssuerOfPatientID": "CLINIC",
    "ReferringPhysicianName": "Müller^Eva^^Dr",
    "PatientName": "Yamada^Tarou=山田^太郎=やまだ^たろう",
    "PatientID": "T-1",
    "PatientSex": "O",
}


@pytest.fixture
def saved(tmp_path, capsys):
    (tmp_path / "a").mkdir()
    pressed = item(UnformattedTextValue="dizzy", ReferencedTimeOffsets=3)
    path = write_dicom(tmp_path / "a" / "holter.dcm", WaveformAnnotationSequence=[pressed], **ORDER)
    run(capsys, "analyze", path)
    return path.with_suffix(".afreview.h5")


def enter(path, **fields):
    review = Review.load(path)
    review.apply(decisions.patient_entry(review.state, fields))
    review.save(path)


def order_in(path):
    report = pydicom.dcmread(path)
    return {keyword: str(report.get(keyword, "")) for keyword in ORDER}


def test_the_report_repeats_the_study_and_the_patient_exactly(export):
    assert order_in(export("dicom", "r.dcm")) == ORDER


def test_what_a_person_corrected_is_written_as_corrected(saved, export):
    enter(saved, name="Doe, Jane", accession_number="ACC124")
    corrected = {"PatientName": "Doe^Jane", "AccessionNumber": "ACC124"}
    assert order_in(export("dicom", "r.dcm")) == ORDER | corrected


def test_the_report_of_another_patient_does_not_join_the_study(saved, export):
    enter(saved, id="T-2")
    order = order_in(export("dicom", "r.dcm"))
    filed_by = ("StudyInstanceUID", "StudyID", "AccessionNumber", "IssuerOfPatientID")
    assert [keyword for keyword in filed_by if order[keyword] == ORDER[keyword]] == []


def test_an_accession_number_that_dicom_cannot_hold_is_refused(saved):
    with pytest.raises(ValueError, match="at most 16"):
        enter(saved, accession_number="A" * 17)


@pytest.mark.parametrize("form", ["dicom", "json"])
def test_an_anonymous_export_has_nothing_of_the_order(export, form):
    path = export(form, "r.out", "--anonymous")
    text = path.read_text(errors="replace")
    if form == "dicom":
        assert order_in(path)["PatientSex"] == ""
        text += " ".join(pdf_pages(BytesIO(pydicom.dcmread(path).EncapsulatedDocument)))
    secrets = ["1.2.3.4.5", "20240513", "ACC123", "CLINIC", "Eva", "Yamada", "山田"]
    assert [secret for secret in secrets if secret in text] == []


def test_a_review_that_was_signed_when_less_was_read_stays_signed_and_joins_the_study(
    saved, export
):
    analysis = Review.load(saved).state.analysis
    patient = Patient("山田, 太郎", "T-1", "1951-08-02")
    source = replace(analysis.source, patient=patient, marks=(), study=None, reader_version=1)
    review = Review(replace(analysis, source=source))
    review.sign("Sinus rhythm", "CD")
    saved.unlink()
    review.save(saved)
    assert order_in(export("dicom", "r.dcm")) == ORDER
    copy = shutil.copytree(saved.parent, saved.parent.with_name("b"))
    assert open_with_review(copy / saved.name)[1].review.signature.reviewer == "CD"


def test_an_id_that_is_padded_with_spaces_still_joins_its_study(tmp_path, capsys):
    path = write_dicom(tmp_path / "a.dcm", PatientID="  007", StudyInstanceUID="1.2.3.4.5")
    assert run(capsys, "analyze", path, "--export", "dicom")[0] == 0
    report = pydicom.dcmread(tmp_path / "a.report.dcm")
    assert (report.PatientID, report.StudyInstanceUID) == ("  007", "1.2.3.4.5")
