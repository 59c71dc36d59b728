"""Reviews that a release made of files which it misread."""

import json
import shutil
from dataclasses import replace
from datetime import datetime

import pydicom
import pytest
from file_writers import (
    COUNTS,
    MV,
    aecg_set,
    channel,
    group,
    write_aecg,
    write_dicom,
    write_edf_part,
)
from support import pdf_pages, run

import afviewer
from afviewer.locating.opening import open_with_review
from afviewer.records.identity import file_stamp
from afviewer.records.patient import Patient

pytestmark = pytest.mark.usefixtures("fake_detector")


def signed_by_release(path, misread=None, **seen):
    """Sign a review of a file, as a reader that saw another file's signal or other values did."""
    analysis = afviewer.analyze(afviewer.open_recording(misread or path))
    identity = replace(analysis.source.identity, stamp=file_stamp(afviewer.open_recording(path)))
    source = replace(analysis.source, path=path, identity=identity, reader_version=1, **seen)
    review = afviewer.Review(replace(analysis, source=source))
    review.sign("Sinus rhythm", "CD")
    review.save(saved := path.with_suffix(".afreview.h5"))
    return saved


def false_presses(folder):
    path = write_edf_part(folder / "a.edf", MV, 0, leads=("ECG II", "ECG Event"))
    return signed_by_release(path, marks=((1.0, "event button"), (2.0, "event button")))


def start_of_document(folder):
    leads = aecg_set("TIME_ABSOLUTE", 'value="20240514093000"', {"II": COUNTS[:, 0]})
    start = datetime(2024, 5, 15, 12)
    return signed_by_release(
        write_aecg(folder / "a.xml", leads), start=start, start_time=start.time()
    )


def untidy_name(folder):
    path = write_dicom(folder / "a.dcm", PatientName="Test^Anna ^ Maria")
    return signed_by_release(path, patient=Patient("Test, Anna   Maria", "T-1"))


@pytest.mark.parametrize(
    ("sign", "is_told"), [(false_presses, True), (start_of_document, True), (untidy_name, False)]
)
def test_a_misread_header_costs_no_signature_even_in_a_copy(tmp_path, sign, is_told):
    (folder := tmp_path / "a").mkdir()
    saved = sign(folder)
    copy = shutil.copytree(folder, tmp_path / "b")
    shutil.rmtree(folder)
    location = open_with_review(copy / saved.name)[1]
    assert location.review.signature.reviewer == "CD"
    assert ["keeps those that were signed" in note for note in location.notes] == [True] * is_told


@pytest.mark.parametrize(
    "groups",
    [
        [group(channels=[channel("Lead II"), channel("Lead V1", ChannelOffset=0.4)])],
        [group(), group(MultiplexGroupTimeOffset=19_999)],
    ],
    ids=["shifted", "longer"],
)
def test_the_review_of_a_misread_signal_says_so_and_still_exports(tmp_path, capsys, groups):
    (folder := tmp_path / "a").mkdir()
    path = write_dicom(folder / "a.dcm", *groups)
    saved = signed_by_release(path, misread := write_dicom(tmp_path / "misread.dcm"))
    misread.unlink()
    before = saved.read_bytes()
    with pytest.raises(afviewer.ReviewError, match=r"misread it.*Open the recording itself"):
        open_with_review(saved)
    location = open_with_review(path)[1]
    assert location.path != saved
    assert "an older afviewer misread this file" in location.notes[0]

    for form in ("pdf", "dicom", "json"):
        status, _, errors = run(capsys, "export", saved, "--format", form, "--out", tmp_path / form)
        assert (status, errors.count("misread it")) == (0, 1)
    assert "No strips are shown" in " ".join(pdf_pages(tmp_path / "pdf"))
    assert pydicom.dcmread(tmp_path / "dicom").VerificationFlag == "VERIFIED"
    assert json.loads((tmp_path / "json").read_text())["signature"]["reviewer"] == "CD"
    assert saved.read_bytes() == before


def test_another_patients_file_is_not_taken_for_a_misread_one(tmp_path):
    saved = signed_by_release(write_dicom(tmp_path / "a.dcm"))
    write_dicom(tmp_path / "a.dcm", group(COUNTS[::-1]), PatientID="T-2")
    with pytest.raises(afviewer.ReviewError, match="its recording is not at"):
        open_with_review(saved)
