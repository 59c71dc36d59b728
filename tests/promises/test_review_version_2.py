"""A review that release 0.2.0 saved opens, whole, in every later one.

That release wrote both files, of the outsider's synthetic EDF+ recording, and the JSON file beside
each is what it read from them. None of them may be written again by later code.

- `version-2-reopened.h5` was signed on an analysis of one lead, and then analysed again with two.
  The first analysis is constructed: findings were added to it, so that it has every kind.
- `version-2.h5` is the same review after two people made every kind of edit and signed it again.
"""

import json
import re
import shutil
from pathlib import Path

import pydicom
import pytest
from promises.outsider import succeed, write_edf
from promises.readings import (
    FINDING_KINDS,
    assert_exports_hold,
    assert_holds,
    exports_of,
    json_export,
    python_answers,
    stored_tables,
)
from pypdf import PdfReader

from afviewer import Review

HERE = Path(__file__).parent
SIGNED = json.loads((HERE / "version-2.json").read_text(encoding="utf-8"))
REOPENED = json.loads((HERE / "version-2-reopened.json").read_text(encoding="utf-8"))
ACTIONS = {
    *("accept", "relabel", "add_beat", "remove_beat", "reclassify", "split_off", "confirm"),
    *("dismiss", "name", "reject_rate", "flag", "symptom", "pick", "set", "patient", "pre_read"),
    *("sign", "reanalyse", "undo", "redo"),
}
# What the release printed on one line of the report, in order. The words around it may change.
PRINTED = {
    "patient": ("合成 信号", "SYN-1"),
    "indication": ("Palpitations, «σύνθεση»",),
    "analysed and excluded": ("9 min 50 s", "10 s"),
    "beats": ("747",),
    "mean rate": ("Mean", "75"),
    "lowest rate": ("49", "23:59:15"),
    "highest rate": ("97", "00:03:05"),
    "longest RR": ("3.86 s", "23:59:09"),
    "pauses": ("Counted from 2.5 s",),
    "AF burden": ("40.0%", "3 min 55 s"),
    "longest AF episode": ("Longest", "1 min 40 s"),
    "rate in AF": ("85", "70", "97"),
    "rate outside AF": ("69", "49", "72"),
    "flutter": ("flutter", "12 s"),
    "ventricular beats": ("7", "1.0%"),  # its 0.9% was wrong, as it counted the excluded beats
    "supraventricular beats": ("2", "0.3%"),
    "paced beats": ("3", "0.4%"),
    "named finding": ("Idioventricular", "4", "71", "00:00:59"),
    "added finding": ("First-degree AV block", "00:03:25"),
    "symptom": ("23:57:50", "étourdissement"),
    "conclusion": ("One pause ≥ 2.5 s. 発作性心房細動",),
    "signature": ("Signed", "AB", "2026-12-24"),
    "pre-reading": ("ÖZ", "Zwei Pausen, bitte prüfen"),
    "share reviewed": ("19.6%", "29.7%"),
    "SDNN": ("SDNN", "48 ms"),
    "RMSSD": ("RMSSD", "69 ms"),
    "flag": ("23:57:30", "ÖZ", "=look here"),
    "picked strip": ("23:57:05", "Picked"),
}


def beside_recording(name, folder):
    write_edf(folder / "night.edf")
    return shutil.copyfile(HERE / name, folder / "night.afreview.h5")


@pytest.fixture
def signed(tmp_path):
    return beside_recording("version-2.h5", tmp_path)


@pytest.fixture
def reopened(tmp_path):
    return beside_recording("version-2-reopened.h5", tmp_path)


@pytest.fixture
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("out")


def assert_whole(path, out):
    assert_holds(python_answers(path), SIGNED["python"])
    assert_exports_hold(exports_of(path, out), SIGNED["exports"])


def test_the_files_hold_every_kind_of_edit_and_of_finding():
    tables = stored_tables(HERE / "version-2.h5")
    edits = {
        column: {text.decode() for text in tables["edits"][column]}
        for column in ("action", "origin", "reviewer")
    }
    assert edits["action"] == ACTIONS
    assert edits["origin"] == {"", "bulk", "group", "reference"}
    assert edits["reviewer"] == {"AB", "ÖZ"}
    assert any(name.startswith("superseded/") for name in tables)
    assert {finding["kind"] for finding in REOPENED["as_signed"]["findings"]} == FINDING_KINDS


def test_it_opens_whole_and_signed(signed, out):
    assert Review.load(signed).signature.reviewer == "AB"
    assert_whole(signed, out)
    assert signed.read_bytes() == (HERE / "version-2.h5").read_bytes()


@pytest.mark.parametrize("name", ["night.afreview.h5", "copy.afreview.h5"])
def test_it_is_whole_and_signed_after_saving_and_loading(signed, out, name):
    Review.load(signed).save(path := signed.with_name(name))
    assert_whole(path, out)
    assert_holds(stored_tables(path), stored_tables(HERE / "version-2.h5"))


@pytest.mark.parametrize("option", ["reviewed_only", "anonymous"])
def test_an_export_option_leaves_out_what_it_did(signed, out, option):
    # That release was wrong to put the signature under the other figures of the reviewed time.
    corrected = {"signature": None} if option == "reviewed_only" else {}
    document = json_export(signed, out, f"--{option.replace('_', '-')}")
    assert_holds(document, SIGNED[option] | corrected)


def test_its_report_has_the_figures_that_were_signed(signed, out):
    succeed("export", signed, "--format", "pdf", "--out", out / "night.pdf")
    text = "\n".join(page.extract_text() for page in PdfReader(out / "night.pdf").pages)
    text = text.replace("\nconfirmed", "")  # the status stands under a finding's name

    def is_printed(parts):
        whole_words = (rf"(?<![\w.:]){re.escape(part)}(?!\w|[.:]\d)" for part in parts)
        return re.search(".*".join(whole_words), text)

    assert [figure for figure, parts in PRINTED.items() if not is_printed(parts)] == []
    assert "DRAFT" not in text
    assert text.count("Picked") == 1  # a second strip was picked, and taken out again


def test_its_dicom_report_is_verified_and_names_the_patient(signed, out):
    succeed("export", signed, "--format", "dicom", "--out", out / "night.dcm")
    report = pydicom.dcmread(out / "night.dcm")
    assert (report.VerificationFlag, report.PatientID) == ("VERIFIED", "SYN-1")
    assert (report.PatientName.family_name, report.PatientBirthDate) == ("合成 信号", "19501231")
    assert report.EncapsulatedDocument.startswith(b"%PDF")


def test_analyze_with_newer_models_leaves_it_signed(signed, out):
    succeed("analyze", signed.with_name("night.edf"), "--pause", 4)
    assert list(signed.parent.glob("night*.h5*")) == [signed]
    assert_whole(signed, out)


def test_an_edit_reopens_it_and_undo_restores_the_signature(signed, out):
    review = Review.load(signed)
    review.relabel(300, 330, "af", reviewer="CD")
    review.save(signed)

    review = Review.load(signed)
    assert (review.signature, review.label_at(310)) == (None, "af")
    assert json_export(signed, out)["signature"] is None
    assert_exports_hold(exports_of(signed, out, "--as-signed"), SIGNED["exports"])

    review.undo()
    review.save(signed)
    assert_whole(signed, out)


def test_it_can_be_exported_as_signed_after_a_new_analysis(signed, out):
    succeed("analyze", signed.with_name("night.edf"), "--leads", "V1")
    review = Review.load(signed)
    assert review.signature is None
    labels = [review.label_at(time_s) for time_s in (20, 65, 285)]
    assert labels == ["af_regular", "flutter", "noise"]
    assert_exports_hold(exports_of(signed, out, "--as-signed"), SIGNED["exports"])


def test_other_limits_make_an_export_a_draft_and_leave_the_review_signed(signed, out):
    document = json_export(signed, out, "--shortest-episode", 60)
    assert (document["signature"], len(document["episodes"])) == (None, 2)
    assert_holds(python_answers(signed), SIGNED["python"])


@pytest.mark.parametrize("saved_again", [False, True])
def test_a_reopened_review_keeps_the_analysis_that_was_signed(reopened, out, saved_again):
    if saved_again:
        Review.load(reopened).save(reopened)
    assert Review.load(reopened).signature is None
    assert_holds(json_export(reopened, out), REOPENED["current"])
    assert_holds(json_export(reopened, out, "--as-signed"), REOPENED["as_signed"])


def test_its_two_stages_are_compared_as_reviews_of_one_recording(signed, out):
    earlier = shutil.copyfile(HERE / "version-2-reopened.h5", out / "night.afreview.h5")
    assert "kappa" in succeed("compare", earlier, signed).lower()
