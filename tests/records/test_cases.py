"""The files of the data folder that each stand for a trait of a device or a program."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pydicom
import pytest

import afviewer
from afviewer.export import export_context
from afviewer.export.dicom import write_dicom
from afviewer.export.options import ExportOptions
from afviewer.findings import bradycardia, standstill, ventricular
from afviewer.findings.standing import findings_of
from afviewer.labels import AF_CODES, Label
from afviewer.review.state import State

ALARMS = {standstill.PAUSE, standstill.FLAT_LINE, bradycardia.LOW_RATE, ventricular.VT_OR_VF}


def filing_values(state, path):
    context = export_context(state, path, ExportOptions())
    with TemporaryDirectory() as folder:
        write_dicom(context, Path(folder, "a.dcm"))
        return [str(element.value) for element in pydicom.dcmread(Path(folder, "a.dcm"))]


def found_in(path, truth):
    fs = float(truth["flags"][1]) if truth.get("flags") else None
    try:
        recording = afviewer.open_recording(path, fs=fs)
    except afviewer.RecordingError as error:
        cause = str(error).removeprefix(str(path))
        return {
            "or_refused_with": truth["or_refused_with"]
            if truth.get("or_refused_with", "@") in cause
            else cause
        }
    analysis = afviewer.analyze(recording)
    state = State(analysis)
    filed_by = filing_values(state, path) if "report_has" in truth else []
    kinds = {finding.kind for finding in findings_of(state)}
    return {
        "fs": pytest.approx(recording.leads[0].fs, rel=0.003),
        "seconds": pytest.approx(recording.duration_s, rel=0.005),
        "leads": len(recording.leads),
        "start": recording.start and recording.start.isoformat(),
        "start_time": recording.start_time and recording.start_time.isoformat(),
        "gaps": len(recording.gaps) if truth.get("gaps", 0) is not None else None,
        "af": np.isin(analysis.detected, AF_CODES).mean() > 0.5,
        "beats": pytest.approx(len(state.beats.times_s), rel=0.06),
        "pause_s": pytest.approx(np.diff(state.beats.times_s).max(), abs=0.1),
        "symptoms": [time_s for time_s, _ in recording.marks],
        "warns": bool(recording.warnings),
        "alarms": kinds & ALARMS,
        "exact_seconds": pytest.approx(recording.duration_s, rel=0.0002),
        "lead_names": [lead.name for lead in recording.leads],
        "patient": (name := recording.patient.name)
        and (truth["patient"] if truth.get("patient", "@") in name else name),
        "report_has": [value for value in truth.get("report_has", []) if value in filed_by],
        "fibrillation": analysis.labels.total_s([*AF_CODES, Label.FLUTTER.code]) > 0,
        "none_of": [kind for kind in truth.get("none_of", []) if kind not in kinds],
    }


@pytest.mark.parametrize("folder", ["cases", "file-cases", "field-cases"])
def test_every_case_gives_its_right_values(data, folder):
    wrong = {}
    for name, truth in json.loads((data / folder / "expected.json").read_text()).items():
        if folder == "field-cases" and name.endswith(".hea"):
            continue  # the detector's tests have those
        found = found_in(data / folder / name, truth)
        truth.pop("flags", None)
        if "or_refused_with" in found:
            truth = {"or_refused_with": truth.get("or_refused_with")}
        else:
            truth.pop("or_refused_with", None)
            truth = {
                "gaps": 0,
                "alarms": {standstill.PAUSE} if "pause_s" in truth else set(),
            } | truth
        if differences := {
            key: found.get(key, found) for key in truth if truth[key] != found.get(key)
        }:
            wrong[name] = differences
    assert wrong == {}


def test_no_difficult_signal_casts_doubt_on_its_rate(data):
    recordings = map(afviewer.open_recording, (data / "signal-cases").glob("*.hea"))
    assert [r.path.name for r in recordings if "Check that the rate" in " ".join(r.warnings)] == []
