"""Reads HL7 annotated ECG (aECG) XML.

ecgdatakit's parser is not used: it reads only the first set of leads, rounds the rate, and takes
the start from the document and not from the waveform.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.formats.waveforms import Waveform, assemble, rate_from_interval
from afviewer.records.patient import Patient, patient_from_fields
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording, fetch_from_array
from afviewer.records.units import mv_per_unit

_ROOT = re.compile(rb"<([\w.-]+:)?AnnotatedECG[\s>]")
_LEAD_CODE = re.compile(r"_ECG_LEAD_(.+)", re.IGNORECASE)
_TIMESTAMP = re.compile(r"(\d{14}|\d{12})\.?(\d*)([+-]\d\d:?\d{0,2}|Z)?")
_SECONDS_PER_UNIT = {"h": 3600, "min": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}
_SUBJECT = "componentOf/timepointEvent/componentOf/subjectAssignment/subject/trialSubject"
_NO_ID = ("?", "UNK", "NA", "N/A")


def is_aecg(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of HL7 aECG, in any encoding."""
    return bool(_ROOT.search(head.replace(b"\0", b"")))


def open_aecg(path: Path) -> Recording:
    """Read every rhythm series of a file whole, each set of leads at its time."""
    from ecgdatakit.parsing.helpers.xml import parse_xml_root  # it refuses entities

    try:
        root = parse_xml_root(path.read_bytes())
        sets = list(_sequence_sets(root))
        start = min((began for began, *__ in sets if began), default=None)
        waveforms = [
            waveform
            for began, offset_s, sequences in sets
            for waveform in _waveforms(
                sequences, offset_s + ((began - start).total_seconds() if began and start else 0)
            )
        ]
        patient = _patient(root)
    except Exception as error:  # the XML parsers raise all kinds on damaged bytes
        raise RecordingError(
            _("{path}: it cannot be read: {cause}.").format(path=path, cause=cause(error)[:160])
        ) from error
    kept = _without_copies(waveforms)
    codes = (_code(sequence) for *__, sequences in sets for sequence in sequences)
    others = [c for c in codes if not _LEAD_CODE.search(c) and not c.upper().startswith("TIME_")]
    recording = assemble(path, kept, start)
    if len(kept) < len(waveforms) and not recording.reader_warnings:
        recording = recording.with_warnings(reader_warning(WarningCode.OVERLAPPING))
    return replace(
        recording,
        patient=patient,
        left_out=tuple(dict.fromkeys(others)),
        former_start=_effective_time(root),
    )


def _sequence_sets(root: Element) -> Iterator[tuple[datetime | None, float, list[Element]]]:
    """Yield each set's sequences, after a moment and the seconds from it to the first sample."""
    for series in root.findall("component/series"):
        if _code(series).upper() == "REPRESENTATIVE_BEAT":
            continue
        began = _effective_time(series) or _effective_time(root)
        for sequence_set in series.findall("component/sequenceSet"):
            sequences = sequence_set.findall("component/sequence")
            clock = _time_sequence(sequences)
            if _code(clock).upper() == "TIME_ABSOLUTE":
                yield _timestamp(_attribute(clock, "value/head")) or began, 0.0, sequences
            else:
                yield began, _seconds(clock, "value/head"), sequences


def _time_sequence(sequences: list[Element]) -> Element:
    for sequence in sequences:
        if (
            _code(sequence).upper().startswith("TIME_")
            and _seconds(sequence, "value/increment") > 0
        ):
            return sequence
    raise ValueError(_("a set of leads has no sampling interval"))


def _waveforms(sequences: list[Element], start_s: float) -> Iterator[Waveform]:
    from ecgdatakit.parsing.helpers import normalize_lead_label, unique_labels

    fs = rate_from_interval(_seconds(_time_sequence(sequences), "value/increment"))
    leads = [(s, code[1]) for s in sequences if (code := _LEAD_CODE.search(_code(s)))]
    names = ["-aVR" if n.upper() == "AVRNEG" else normalize_lead_label(n) for __, n in leads]
    for (sequence, __), name in zip(leads, unique_labels(names), strict=True):
        digits = np.array((sequence.findtext("value/digits") or "").split(), float)
        unit = _attribute(sequence, "value/scale", "unit")
        if to_mv := mv_per_unit(unit):
            origin_to_mv = mv_per_unit(_attribute(sequence, "value/origin", "unit")) or to_mv
            digits *= float(_attribute(sequence, "value/scale") or 1) * to_mv
            digits += float(_attribute(sequence, "value/origin") or 0) * origin_to_mv
        lead = Lead(name, fs, fetch_from_array(digits), "mV" if to_mv else "", is_ecg=True)
        yield Waveform(lead, start_s, len(digits))


def _without_copies(waveforms: list[Waveform]) -> list[Waveform]:
    """Drop each waveform that lies within an earlier one of its lead, as a resampled copy does."""
    kept: list[Waveform] = []
    for new in waveforms:
        if not any(
            old.lead.name == new.lead.name and old.start_s <= new.start_s and new.end_s <= old.end_s
            for old in kept
        ):
            kept.append(new)
    return kept


def _patient(root: Element) -> Patient:
    person = f"{_SUBJECT}/subjectDemographicPerson"
    family, given = (
        " ".join((part.text or "").strip() for part in root.findall(f"{person}/name/{tag}"))
        for tag in ("family", "given")
    )
    code, born = _attribute(root, f"{_SUBJECT}/id", "extension"), None
    with suppress(ValueError):
        if day := re.match(r"\d{8}", _attribute(root, f"{person}/birthTime")):
            born = datetime.strptime(day[0], "%Y%m%d").date()
    return patient_from_fields(
        family if family or given else root.findtext(f"{person}/name") or "",
        given,
        "" if code in _NO_ID else code,
        born,
        _attribute(root, f"{person}/administrativeGenderCode", "code"),
    )


def _effective_time(element: Element) -> datetime | None:
    places = ("effectiveTime/low", "effectiveTime/center", "effectiveTime")
    return next(filter(None, (_timestamp(_attribute(element, place)) for place in places)), None)


def _timestamp(text: str) -> datetime | None:
    """Parse a value such as 20240514093000.5+0900 as the local date and time."""
    with suppress(ValueError):
        if parts := _TIMESTAMP.fullmatch(text):
            whole = datetime.strptime(parts[1].ljust(14, "0"), "%Y%m%d%H%M%S")
            return whole + timedelta(seconds=float(f"0.{parts[2]}"))
    return None


def _seconds(element: Element, place: str) -> float:
    if not (value := float(_attribute(element, place) or 0)):
        return 0.0
    if (unit := _attribute(element, place, "unit")) not in _SECONDS_PER_UNIT:
        raise ValueError(_("its unit of time, {unit!r}, is not known").format(unit=unit))
    return value * _SECONDS_PER_UNIT[unit]


def _code(element: Element) -> str:
    return _attribute(element, "code", "code")


def _attribute(element: Element, place: str, name: str = "value") -> str:
    child = element.find(place)
    return "" if child is None else child.get(name, "").strip()
