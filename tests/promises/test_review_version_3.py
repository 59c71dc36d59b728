"""A review that release 0.3.0 saved opens whole in every later one, and its decisions hold.

That release wrote `version-3.h5`, and `version-3.json` is what it read from the file. Neither may
be written again by later code.

The recording is the outsider's synthetic one. The analysis is constructed, and does not describe
that signal: it is a script of 25 minutes with P waves, measurements and every kind of finding. The
review was signed once on an earlier analysis. Then a program made every kind of edit under the
names "Technician" and "Cardiologist", with the functions that the window calls, and signed again.
Its one `merge` was put in directly, as only a review that began in version 1 has that action.

A signed export falls back on the figures that the signature kept, which would hide a decision that
has changed its meaning. So the decisions are checked in the reopened review.
"""

import json
import shutil

import pytest
from promises.outsider import succeed
from promises.readings import assert_holds, stored_tables
from promises.readings_0_3 import (
    REVIEW,
    beside_recording,
    json_export,
    reading_of,
    reopen,
    undo_all,
)
from pypdf import PdfReader

from afviewer import Review

RELEASED = json.loads(REVIEW.with_suffix(".json").read_text(encoding="utf-8"))
SIGNED = RELEASED["signed"]
REOPENED = SIGNED | RELEASED["changed_by_reopening"]
ACTIONS = {
    *("accept", "relabel", "add_beat", "remove_beat", "reclassify", "split_off", "confirm"),
    *("dismiss", "name", "reject_rate", "move_mark", "reject_value", "caliper", "flag", "symptom"),
    *("pick", "caption", "compare", "set", "patient", "pre_read", "sign", "reanalyse", "merge"),
    *("undo", "redo"),
}
# The finding's kind and span, then the classes of the beats there and the label in the middle.
DISMISSED = [
    ("supraventricular_run", 60.8, 66.95, ["supraventricular"] * 14, "ectopy"),
    ("ventricular_run", 78.02, 80.12, ["ventricular"] * 5, "ectopy"),
    ("capture_failure", 98.89, 102.89, ["paced"] * 2, "other"),
    ("av_block", 123.41, 125.01, ["normal"] * 2, "other"),
    ("pause", 136.21, 139.81, ["normal"] * 2, "sinus"),
]
# The same, with the diagnosis after the kind. Only a run that changed its origin has new classes.
CONFIRMED = [
    ("asystole", None, 152, 182, [], "sinus"),
    ("av_block", None, 194.21, 216.17, ["normal"] * 13, "other"),
    ("ventricular_run", "idioventricular", 227.84, 232.64, ["ventricular"] * 6, "ectopy"),
    ("fast_regular", "vt", 243.41, 256.01, ["normal"] * 31, "other"),
    ("av_block", "av_block_high_grade", 266.93, 276.53, ["normal"] * 7, "other"),
    ("ventricular_run", "vt", 314.15, 319.4, ["ventricular"] * 12, "ectopy"),
    ("supraventricular_run", "svt", 330.47, 334.82, ["supraventricular"] * 10, "ectopy"),
]
SLACK_S = 0.02


@pytest.fixture
def signed(tmp_path):
    return beside_recording(tmp_path)


@pytest.fixture
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("out")


@pytest.fixture(scope="module")
def reopened_path(tmp_path_factory):
    """No test writes to this file."""
    reopen(path := beside_recording(tmp_path_factory.mktemp("reopened")))
    return path


@pytest.fixture(scope="module")
def review(reopened_path):
    return Review.load(reopened_path)


@pytest.fixture(scope="module")
def reading(reopened_path, tmp_path_factory):
    return reading_of(reopened_path, tmp_path_factory.mktemp("out"))


def findings_in(document, start_s, end_s):
    return [f for f in document["findings"] if f["start_s"] < end_s and f["end_s"] > start_s]


def classes_in(review, start_s, end_s):
    times_s, classes = review.beats()
    return classes[(times_s > start_s - SLACK_S) & (times_s < end_s + SLACK_S)].tolist()


def test_the_file_holds_every_kind_of_edit_and_of_stored_span():
    tables = stored_tables(REVIEW)

    def values(table, column):
        return {text.decode() for text in tables[table][column]}

    assert values("edits", "action") == ACTIONS
    assert values("edits", "origin") == {"", "bulk", "group", "reference"}
    assert values("edits", "reviewer") == {"Technician", "Cardiologist"}
    assert values("findings", "kind") >= {
        *("fast_regular", "av_block", "atrial_rhythm_unclear", "junctional", "capture_failure")
    }
    assert tables.keys() >= {"p_waves", "delineation"}
    assert any(name.startswith("superseded/") for name in tables)


def test_it_opens_whole_and_signed(signed, out):
    assert Review.load(signed).signature.reviewer == "Cardiologist"
    assert_holds(reading_of(signed, out), SIGNED)
    assert signed.read_bytes() == REVIEW.read_bytes()


def test_the_signed_figures_still_follow_from_its_edits(signed, out):
    review = Review.load(signed)
    review.undo(reviewer="Cardiologist")  # which takes back only the signature
    review.save(signed)
    unsigned = {"signature": None, "python.signature": None, "edits": SIGNED["edits"][:-1]}
    assert_holds(reading_of(signed, out), SIGNED | unsigned)


def test_it_is_whole_and_signed_after_saving_and_loading(signed, out):
    Review.load(signed).save(path := signed.with_name("copy.afreview.h5"))
    assert_holds(reading_of(path, out), SIGNED)
    assert_holds(stored_tables(path), stored_tables(REVIEW))


def test_its_report_is_signed(signed, out):
    succeed("export", signed, "--format", "pdf", "--out", out / "report.pdf")
    text = " ".join(PdfReader(out / "report.pdf").pages[0].extract_text().split())
    typed = ("SYN-3", "Synthetic: asystole and VT", "Cardiologist")
    assert [words for words in typed if words not in text] == []
    assert "DRAFT" not in text


def test_analyze_with_newer_models_leaves_it_signed(signed, out):
    succeed("analyze", signed.with_name("synthetic.hea"))
    assert list(signed.parent.glob("synthetic*.h5*")) == [signed]
    assert_holds(json_export(signed, out)["segments"], SIGNED["segments"])
    assert Review.load(signed).signature.reviewer == "Cardiologist"


def test_it_is_whole_after_an_edit_has_reopened_it(reading):
    # The last edit is the test's own, and so has today's time.
    assert_holds(reading | {"edits": reading["edits"][:-1]}, REOPENED)
    assert reading["signature"] is None


def test_reopened_it_exports_as_signed_and_undo_restores_the_signature(reopened_path, signed, out):
    shutil.copyfile(reopened_path, signed)
    document = json_export(signed, out, "--as-signed")
    assert document["signature"]["reviewer"] == "Cardiologist"
    for name in ("summary", "findings", "segments"):
        assert_holds(document[name], SIGNED[name], name)

    review = Review.load(signed)
    review.undo()
    review.save(signed)
    assert Review.load(signed).signature.time.isoformat() == SIGNED["signature"]["time"]


def test_the_reviewed_part_is_what_it_was(reopened_path, out):
    assert_holds(json_export(reopened_path, out, "--reviewed-only"), RELEASED["reviewed_only"])


def test_undoing_its_edits_brings_back_what_was_dismissed(signed, out):
    undo_all(signed)
    document = json_export(signed, out)
    assert_holds(document, RELEASED["all_undone"])
    for kind, start_s, end_s, *_ in [*DISMISSED, ("long_qt", 0, 420)]:
        assert kind in [finding["kind"] for finding in findings_in(document, start_s, end_s)]


@pytest.mark.parametrize("decision", DISMISSED, ids=lambda decision: decision[0])
def test_a_dismissed_finding_is_gone_and_its_beats_and_label_stay(reading, review, decision):
    kind, start_s, end_s, classes, label = decision
    assert kind not in [finding["kind"] for finding in findings_in(reading, start_s, end_s)]
    assert classes_in(review, start_s, end_s) == classes
    assert review.label_at((start_s + end_s) / 2) == label


def test_a_dismissed_long_qt_is_gone_and_its_measurements_stay(reading):
    assert [f["start_s"] for f in reading["findings"] if f["kind"] == "long_qt"] == [1080]
    assert reading["measurements.qt_ms"].split(",")[:9] == ["520"] * 9


def test_a_dismissed_capture_failure_leaves_an_open_pause_without_a_cause(reading):
    (pause,) = (f for f in findings_in(reading, 99, 102) if f["kind"] == "pause")
    assert (pause["confirmed"], pause.get("cause")) == (False, None)


def test_a_dismissed_block_keeps_its_dropped_p_wave(reading):
    columns = (reading[f"p_waves.{name}"].split(",") for name in ("time_s", "conducted"))
    p_waves = zip(*columns, strict=True)
    assert [flag for time_s, flag in p_waves if 123.41 < float(time_s) < 125.01] == ["0", "1"]


@pytest.mark.parametrize(
    "decision", CONFIRMED, ids=lambda decision: "-".join(map(str, decision[:2]))
)
def test_a_confirmed_or_named_finding_stands_as_it_did(reading, review, decision):
    kind, diagnosis, start_s, end_s, classes, label = decision
    (finding,) = (f for f in findings_in(reading, start_s, end_s) if f["kind"] == kind)
    assert (finding["confirmed"], finding["in_bulk"]) == (True, False)
    assert finding.get("diagnosis") == diagnosis
    assert (finding["start_s"], finding["end_s"]) == pytest.approx((start_s, end_s), abs=SLACK_S)
    assert classes_in(review, start_s, end_s) == classes
    assert review.label_at((start_s + end_s) / 2) == label


def test_a_2_to_1_block_that_was_named_high_grade_keeps_its_degree(reading):
    (block,) = (f for f in reading["findings"] if f.get("diagnosis") == "av_block_high_grade")
    assert (block["degree"], block["dropped_beats"]) == ("two_to_one", 6)


def test_what_was_named_inside_noise_stays_excluded(reading, review):
    # From 285 to 305 s became noise. Then a run in it was named VT, and a selection SVT.
    assert findings_in(reading, 285, 305) == []
    assert set(classes_in(review, 286, 304)) == {"unknown"}
    assert (review.label_at(289), review.label_at(299)) == ("noise", "noise")


def test_a_bulk_reclassify_overrules_an_earlier_one_of_a_single_beat(review):
    # Both beats were made ventricular: the first before the bulk edit, and the second after it.
    assert classes_in(review, 1230, 1230.3) == ["normal"]
    assert classes_in(review, 1239.6, 1240.4) == ["ventricular"]


def test_a_caliper_keeps_its_values_after_its_beat_was_removed(reading, review):
    qt, _ = reading["calipers"]
    assert classes_in(review, qt["start_s"], qt["end_s"]) == []
    assert (qt["quantity"], qt["rr_ms"], qt["qtc_ms"]) == ("qt", 800, 474)


def test_a_redone_edit_is_in_force_and_an_undone_one_is_not(reading, review):
    assert review.label_at(1415) == "other"
    (run,) = findings_in(reading, 345, 348)  # whose dismissal was undone
    assert (run["kind"], run["confirmed"]) == ("ventricular_run", False)
