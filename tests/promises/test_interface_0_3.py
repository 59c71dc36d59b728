"""A program written against release 0.3.0 keeps working.

With test_interface.py and test_interface_0_2.py, this uses all of that release's
docs/interface.md. The values in each export are checked in test_review_version_3.py.
"""

import inspect
import json
import os
import shutil
import subprocess
import sys
from datetime import date, time
from pathlib import Path

import edfio
import h5py
import numpy as np
import pytest
import wfdb
from promises.outsider import FS, command, microvolts, rows_of, succeed, write_record
from promises.readings_0_3 import (
    FINDING_KINDS,
    REVIEW,
    beside_recording,
    json_export,
    reopen,
    table_export,
)

import afviewer

LIMITS = "--st-shift 150 --long-qtc 480 --long-pr 220 --wide-qrs 110"
LIMIT_VALUES = {"st_shift_uv": 150, "long_qtc_ms": 480, "long_pr_ms": 220, "wide_qrs_ms": 110}
# These have the new formats and limits, and `--earlier`. No file or folder called `absent` exists.
COMMAND_LINES = [
    f"analyze absent --export p_waves,measurements {LIMITS}",
    f"export absent --format p_waves --out out.csv --earlier absent --earlier absent {LIMITS}",
    f"export . --format p_waves,measurements --out out {LIMITS}",
]
BAD_USAGE = [
    "analyze absent --st-shift much",
    "export absent --format json --out out --earlier",
    "export absent --format json --out out --long-qtc long",
]
# The arguments that a program may give by position or by name, and the defaults of the last ones.
SIGNATURES = {
    "open_recording": (["path"], {"leads": None, "fs": None}),
    "Review": (["analysis"], {"shortest_episode_s": 30}),
    "Review.relabel": (["self", "start_s", "end_s", "label"], {"reviewer": "", "comment": ""}),
    "Review.accept": (["self", "start_s", "end_s"], {"reviewer": "", "comment": ""}),
    "Review.sign": (["self", "conclusion"], {"reviewer": ""}),
    "Review.label_at": (["self", "time_s"], {}),
    "Review.save": (["self", "path"], {}),
    "Review.load": (["path"], {}),
}
SPAN_COLUMNS = ["start_s", "end_s", "duration_s", "label", "status", "clock", "date", "in_bulk"]
MEASURED = ["rr_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv_II", "st_uv_V1"]
COLUMNS = {
    "segments": [
        *("start_s", "end_s", "p_af", "p_af_a", "p_af_b", "detected", "label", "status"),
        *("before_viterbi", "after_viterbi", "clock", "date", "in_bulk"),
    ],
    "episodes": SPAN_COLUMNS,
    "flutter": SPAN_COLUMNS,
    "beats": [
        "time_s",
        "class",
        "rr_s",
        "template",
        "checked",
        "label",
        "clock",
        "date",
        "in_bulk",
    ],
    "p_waves": ["time_s", "conducted"],
    "measurements": ["start_s", "end_s", *MEASURED],
}
ARRHYTHMIAS = {
    *("vt", "asystole", "pause", "av_block", "capture_failure", "typed_diagnosis", "af", "flutter"),
    *("flutter_or_svt", "supraventricular_run", "slow_ventricular_run", "low_rate", "st_episode"),
    *("long_qt", "junctional", "atrial_rhythm_unclear", "high_rate", "other", "signal_lost"),
}
VOCABULARIES = {
    "kind": FINDING_KINDS,
    "degree": {"mobitz_1", "mobitz_2", "two_to_one", "high_grade", "complete"},
    "cause": {
        *("sinus", "conversion", "in_af", "in_flutter", "av_block", "capture_failure", "artefact")
    },
    "ventricular_rhythm": {"sustained_vt", "sustained_vt_or_vf", "nsvt", "slow_run"},
    "st_change": {"elevation", "depression", "posture"},
    "within": {"av_block", "junctional", "pause"},
}
FIELDS = {
    "av_block": {"degree", "dropped_beats", "per_minute", "lowest_per_minute", "diagnosis"},
    "pause": {"cause"},
    "ventricular_run": {"beats", "per_minute", "ventricular_rhythm"},
    "supraventricular_run": {"beats", "per_minute"},
    "ventricular": {"ventricular_rhythm"},
    "junctional": {"per_minute", "lowest_per_minute"},
    "added": {"diagnosis", "typed_diagnosis"},
    "st_episode": {"st_change", "st_shift_uv", "lead_name", "moment_s", "per_minute"},
    "long_qt": {"qtc_ms", "qrs_allowance_ms", "moment_s", "per_minute"},
}
MAIN_FIGURES = {
    *("analysed_s", "mean_rate", "lowest_rate", "highest_rate", "af_burden", "af_episodes"),
    *("longest_af_s", "flutter_s", "pvc_share", "vt_episodes", "longest_vt_s", "pac_share"),
    *("supraventricular_runs", "pause_limit_s", "pauses", "longest_rr_s", "av_blocks", "qtc_ms"),
}


@pytest.fixture(scope="module")
def review_path(tmp_path_factory):
    """It has every kind of finding. It is unsigned, so that no export repeats kept figures."""
    reopen(path := beside_recording(tmp_path_factory.mktemp("review")))
    return path


@pytest.fixture(scope="module")
def document(review_path, tmp_path_factory):
    return json_export(review_path, tmp_path_factory.mktemp("out"))


@pytest.fixture
def without_p_waves(tmp_path):
    """A review by release 0.2.0, which looked for no P waves and measured no intervals."""
    return shutil.copyfile(REVIEW.with_name("version-2.h5"), tmp_path / "old.afreview.h5")


@pytest.fixture
def parts(tmp_path):
    """Three EDF files of 20 s that continue each other, with a channel that is no ECG."""
    scale = {"physical_dimension": "uV", "physical_range": (-32768, 32767)}
    paths = [tmp_path / f"{name}.edf" for name in "abc"]
    for number, path in enumerate(paths):
        signals = microvolts()[:, number * 20 * FS :][:, : 20 * FS].astype(float)
        edfio.Edf(
            [
                edfio.EdfSignal(signals[0], FS, label="II", **scale),
                edfio.EdfSignal(signals[1], FS, label="V1", **scale),
                edfio.EdfSignal(np.full(20, 97.0), 1, label="SpO2", physical_range=(0, 100)),
            ],
            patient=edfio.Patient(code="SYN-1", name="Synthetic"),
            recording=edfio.Recording(startdate=date(2024, 3, 17)),
            starttime=time(8, 30, 20 * number),
        ).write(path)
    return paths


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_takes_its_arguments_in_their_order_and_by_their_names(name):
    function, (required, defaults) = afviewer, SIGNATURES[name]
    for part in name.split("."):
        function = getattr(function, part)
    signature, names = inspect.signature(function), [*required, *defaults]
    by_name = {name: name for name in names}
    assert signature.bind(*names).arguments == signature.bind(**by_name).arguments == by_name
    shortest = signature.bind(*required)
    shortest.apply_defaults()
    assert shortest.arguments.items() >= defaults.items()


def test_importing_afviewer_switches_off_telemetry():
    environment = {name: text for name, text in os.environ.items() if not name.startswith("ORT_")}
    program = "import os, afviewer; print(os.environ['ORT_DISABLE_TELEMETRY'])"
    assert subprocess.check_output([sys.executable, "-c", program], env=environment).strip() == b"1"


def test_neither_saving_nor_loading_holds_a_lock(tmp_path):
    review = afviewer.Review.load(path := shutil.copyfile(REVIEW, tmp_path / "a.afreview.h5"))
    review.relabel(50, 55, "other")
    review.save(path)
    loaded = afviewer.Review.load(path)
    with h5py.File(path, "r+") as file:
        assert file.attrs["format"] == "afviewer review"
    assert list(tmp_path.glob("*.busy")) == []
    path.unlink()
    assert loaded.label_at(52) == "other"


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_every_flag_is_accepted_and_a_missing_input_gives_status_1(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, errors = command(*line.split())
    assert (status, output, len(errors.splitlines())) == (1, "", 1), errors


@pytest.mark.parametrize("line", BAD_USAGE)
def test_bad_usage_gives_status_2(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command(*line.split())[:2] == (2, "")


def test_the_delineator_is_a_part_that_can_be_trained():
    # The choice is checked before `--help` ends the command, which spares importing torch.
    statuses = [command("train", "--part", part, "--help")[0] for part in ("delineator", "other")]
    assert statuses == [0, 2]


def test_info_names_the_files_and_the_channels_that_are_left_out(parts):
    alone = json.loads(succeed("info", parts[1], "--json"))
    assert (alone["duration_s"], alone["left_out"]) == (20, ["SpO2"])
    assert [Path(file) for file in alone["files"]] == [parts[1]]
    joined = json.loads(succeed("info", parts[1], "--json", "--join"))
    assert (joined["duration_s"], joined["start"]) == (60, "2024-03-17T08:30:00")
    assert [Path(file) for file in joined["files"]] == parts


@pytest.mark.parametrize(
    ("given", "name", "duration_s"),
    [("b", "a.joined.afreview.h5", 60), ("cb", "b.joined.afreview.h5", 40)],
)
def test_one_file_is_joined_with_its_folder_and_several_only_with_each_other(
    parts, tmp_path, given, name, duration_s
):
    succeed("analyze", *(path for path in parts if path.stem in given), "--join", "--jobs", 1)
    assert [path.name for path in tmp_path.glob("[abc].*.h5")] == [name]
    assert json_export(tmp_path / name, tmp_path)["recording"]["duration_s"] == duration_s


def test_analyze_names_the_new_exports_and_keeps_the_new_limits(tmp_path):
    strip, out = write_record(tmp_path / "strip", microvolts()[:, : 60 * FS]), tmp_path / "out"
    succeed("analyze", strip, "--out", out, "--export", "p_waves,measurements", *LIMITS.split())
    for table in ("p_waves", "measurements"):
        first, *_ = rows_of(out / f"strip.{table}.csv")
        assert list(first)[: len(COLUMNS[table])] == COLUMNS[table]
    limits = json_export(out / "strip.afreview.h5", tmp_path)["limits"]
    assert limits.items() >= LIMIT_VALUES.items()


def test_the_new_limits_hold_for_one_export(review_path, tmp_path):
    saved = review_path.read_bytes()
    limits = json_export(review_path, tmp_path, *LIMITS.split())["limits"]
    assert limits.items() >= LIMIT_VALUES.items()
    assert review_path.read_bytes() == saved


def test_a_folder_is_exported_with_the_new_tables(review_path, tmp_path):
    succeed("export", review_path.parent, "--format", "p_waves,measurements", "--out", tmp_path)
    assert {row["conducted"] for row in rows_of(tmp_path / "synthetic.p_waves.csv")} == {"0", "1"}
    epochs = rows_of(tmp_path / "synthetic.measurements.csv")
    assert {row["pr_ms"] for row in epochs} == {"160", ""}


@pytest.mark.parametrize("table", COLUMNS)
def test_a_table_begins_with_its_released_columns(review_path, tmp_path, table):
    first, *_ = table_export(review_path, tmp_path, table)
    assert list(first)[: len(COLUMNS[table])] == COLUMNS[table]


def test_the_annotation_files_name_rhythms_and_events(review_path, tmp_path):
    succeed("export", review_path, "--format", "wfdb", "--out", tmp_path / "a.af")
    marks = wfdb.rdann(str(tmp_path / "a"), "af")
    assert set(marks.symbol) >= {"N", "S", "V", "/", "+"}
    assert set(marks.aux_note) >= {
        *("(N", "(AFIB", "(AFL", "(OTHER", "(NOISE", "(VT", "(IVR", "(SVTA", "(BII", "(B3", "(NOD")
    }
    succeed("export", review_path, "--format", "edf", "--out", tmp_path / "a.edf")
    texts = {annotation.text for annotation in edfio.read_edf(tmp_path / "a.edf").annotations}
    assert texts >= {f"finding: {kind}" for kind in FINDING_KINDS - {"added"}}
    assert texts >= {*afviewer.Label, "finding: added (other)"}


def test_the_summary_has_its_keys(document):
    summary, classes = document["summary"], {"normal", "supraventricular", "ventricular", "paced"}
    assert summary["beats"].keys() >= {"total", "unknown", *classes}
    for origin in ("ventricular", "supraventricular"):
        patterns = {"beats", "couplets", "bigeminy", "trigeminy"}
        assert summary["ectopy"][origin].keys() >= {*patterns, "runs", "share"}
    assert summary["p_waves"].keys() >= {"conducted", "dropped", "not_conducted"}
    for column in MEASURED:
        assert summary["measurements"][column].keys() >= {"median", "low", "high", "measured_s"}
    assert summary["measurements"].keys() >= {"first_degree_block_s", "wide_qrs_s"}
    assert summary["arrhythmias"].keys() >= ARRHYTHMIAS

    (day,) = summary["days"]
    assert (day["date"], day["start_s"], day["end_s"]) == ("2024-03-17", 0, 1500)
    assert day.keys() >= {"analysed_s", "af_s", "af_burden", "longest_rr_s"}
    assert day["heart_rate"].keys() >= {"mean", "lowest", "highest"}
    assert day["beats"].keys() >= classes
    assert day["arrhythmias"].keys() >= ARRHYTHMIAS


def test_a_symptom_has_its_label_and_the_findings_around_it_with_the_gravest_first(document):
    (symptom,) = document["symptoms"]
    assert (symptom["time_s"], symptom["text"], symptom["label"]) == (183, "Syncope", "sinus")
    assert symptom["findings"][0] == "asystole"
    assert "av_block" in symptom["findings"]  # 11 s later
    assert "fast_regular" not in symptom["findings"]  # just over a minute later


def test_every_finding_has_a_span_and_says_how_it_was_decided(document):
    findings = document["findings"]
    assert all(finding["start_s"] < finding["end_s"] for finding in findings)
    decided = {(finding["confirmed"], finding["in_bulk"]) for finding in findings}
    assert decided >= {(False, False), (True, False), (True, True)}


@pytest.mark.parametrize("field", VOCABULARIES)
def test_a_field_of_findings_has_its_released_values(document, field):
    assert {finding.get(field) for finding in document["findings"]} >= VOCABULARIES[field]


@pytest.mark.parametrize("kind", FIELDS)
def test_a_kind_of_finding_has_its_released_fields(document, kind):
    findings = [finding for finding in document["findings"] if finding["kind"] == kind]
    assert set().union(*findings) >= FIELDS[kind]
    assert all(finding.get(field, "") is not None for finding in findings for field in FIELDS[kind])


def test_earlier_recordings_are_compared(review_path, without_p_waves, tmp_path):
    strip = write_record(tmp_path / "strip", microvolts()[:, : 30 * FS])
    succeed("analyze", strip)
    options = ("--earlier", without_p_waves, "--earlier", tmp_path / "strip.afreview.h5")
    earlier = json_export(review_path, tmp_path, *options)["earlier"]
    assert {(each["name"], each["start"], each["signed"]) for each in earlier} == {
        ("night.edf", "2024-03-17T23:55:00", True),
        ("strip.hea", "2024-03-17T08:30:00", False),
    }
    assert all(each.keys() >= MAIN_FIGURES for each in earlier)


def test_what_was_not_looked_for_is_null_and_has_no_table(without_p_waves, tmp_path):
    summary = json_export(without_p_waves, tmp_path)["summary"]
    assert (summary["p_waves"], summary["measurements"]) == (None, None)
    for table in ("p_waves", "measurements"):
        out = tmp_path / f"{table}.csv"
        status, _, errors = command("export", without_p_waves, "--format", table, "--out", out)
        assert (status, len(errors.splitlines()), out.exists()) == (1, 1, False)
