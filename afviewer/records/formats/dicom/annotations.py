"""Finds the notes that may be the patient's among a DICOM file's waveform annotations."""

import re
from collections.abc import Iterator
from datetime import datetime

from pydicom import Dataset

from afviewer.records.formats.dicom.groups import Group
from afviewer.records.formats.dicom.header import parse_date_time, text_of, values_of
from afviewer.records.formats.events import Event, sounds_like_patient_event

_ANALYSIS_SCHEMES = ("MDC", "SCPECG")  # whose codes name waves, beats and rhythms
_FIDUCIAL_POINT = re.compile(
    r"^(p|q|r|s|t|u|j|qrs|st)([ _-]?(on|off|peak|wave|point|end|start|complex)\w*)?$"
    r"|fiducial|\bbeat$|spike",
    re.IGNORECASE,
)
_RANGES = ("SEGMENT", "MULTISEGMENT")  # whose times come in pairs of a start and an end


def read_notes(header: Dataset, groups: list[Group], start: datetime | None) -> Iterator[Event]:
    """Yield the timed annotations but for waves and measurements, in seconds since `start`."""
    for annotation in header.get("WaveformAnnotationSequence") or []:
        number = int(next(iter(values_of(annotation, "ReferencedWaveformChannels")), 1))
        group = groups[number - 1 if 1 <= number <= len(groups) else 0]
        if not group.is_median_beat and (text := _text(annotation)):
            times_s = _times_s(annotation, group, start)
            step = 2 if annotation.get("TemporalRangeType") in _RANGES else 1
            yield from ((time_s, text) for time_s in times_s[::step])


def _text(annotation: Dataset) -> str:
    """Return what an annotation says, or "" if it is part of the recorder's analysis."""
    codes = [
        *(annotation.get("ConceptNameCodeSequence") or []),
        *(annotation.get("ConceptCodeSequence") or []),
    ]
    words = [text_of(code, "CodeMeaning") for code in codes]
    text = ": ".join(filter(None, [*words, text_of(annotation, "UnformattedTextValue").strip()]))
    is_analysis = (
        "NumericValue" in annotation
        or any(code.get("CodingSchemeDesignator") in _ANALYSIS_SCHEMES for code in codes)
        or _FIDUCIAL_POINT.search(text)
    )
    return "" if is_analysis and not sounds_like_patient_event(text) else text


def _times_s(annotation: Dataset, group: Group, start: datetime | None) -> list[float]:
    if positions := values_of(annotation, "ReferencedSamplePositions"):  # counted from 1
        return [group.start_s + max(int(position) - 1, 0) / group.fs for position in positions]
    if offsets_s := values_of(annotation, "ReferencedTimeOffsets"):
        return [group.start_s + float(offset_s) for offset_s in offsets_s]
    stamps = map(parse_date_time, values_of(annotation, "ReferencedDateTime"))
    return [
        (datetime.combine(day, time_of_day) - start).total_seconds()
        for day, time_of_day in stamps
        if start and day and time_of_day
    ]
