"""Finds the notes that may be the patient's among a DICOM file's waveform annotations."""

import re
from collections.abc import Iterator
from datetime import datetime

from pydicom import Dataset

from afviewer.records.formats.dicom.groups import Group
from afviewer.records.formats.dicom.header import parse_date_time, text_of, values_of
from afviewer.records.formats.events import Event, sounds_like_patient_event
from afviewer.records.pacing_marks import is_pacing_note

_ANALYSIS_SCHEMES = ("MDC", "SCPECG")  # whose codes name waves, beats and rhythms
_FIDUCIAL_POINT = re.compile(
    r"^(p|q|r|s|t|u|j|qrs|st)([ _-]?(on|off|peak|wave|point|end|start|complex)\w*)?$"
    r"|\bbeat$|spike",
    re.IGNORECASE,
)
_RECORDERS_MARK = re.compile(r"fiducial|(beat|qrs|wave|pace\w*|pacing) mark", re.IGNORECASE)
_TIME_ZONE = re.compile(r"([+-])(\d\d)(\d\d)")
_RANGES = ("SEGMENT", "MULTISEGMENT")  # whose times come in pairs of a start and an end


def read_notes(header: Dataset, groups: list[Group], start: datetime | None) -> Iterator[Event]:
    """Yield the timed annotations but for waves and measurements, in seconds since `start`."""
    for annotation in header.get("WaveformAnnotationSequence") or []:
        number = int(next(iter(values_of(annotation, "ReferencedWaveformChannels")), 1))
        group = groups[number - 1 if 1 <= number <= len(groups) else 0]
        if not group.is_median_beat and (text := _text(annotation)):
            times_s = _times_s(annotation, group, start, header)
            step = 2 if annotation.get("TemporalRangeType") in _RANGES else 1
            yield from ((time_s, text) for time_s in times_s[::step])


def _text(annotation: Dataset) -> str:
    """Return what an annotation says, or "" if it is of the recorder's analysis, and no spike."""
    codes = [
        *(annotation.get("ConceptNameCodeSequence") or []),
        *(annotation.get("ConceptCodeSequence") or []),
    ]
    words = [text_of(code, "CodeMeaning") for code in codes]
    text = ": ".join(filter(None, [*words, text_of(annotation, "UnformattedTextValue").strip()]))
    if spike := next(filter(is_pacing_note, [*words, text]), ""):
        return spike
    is_analysis = (
        "NumericValue" in annotation
        or any(code.get("CodingSchemeDesignator") in _ANALYSIS_SCHEMES for code in codes)
        or _FIDUCIAL_POINT.search(text)
    )
    if _RECORDERS_MARK.search(text) or (is_analysis and not sounds_like_patient_event(text)):
        return ""
    return text


def _times_s(
    annotation: Dataset, group: Group, start: datetime | None, header: Dataset
) -> list[float]:
    if positions := values_of(annotation, "ReferencedSamplePositions"):  # counted from 1
        return [group.start_s + max(int(position) - 1, 0) / group.fs for position in positions]
    if offsets_s := values_of(annotation, "ReferencedTimeOffsets"):
        return [group.start_s + float(offset_s) for offset_s in offsets_s]
    times_s = []
    for stamp in values_of(annotation, "ReferencedDateTime"):
        day, time_of_day = parse_date_time(stamp)
        if start and day and time_of_day:
            by_clock_s = (datetime.combine(day, time_of_day) - start).total_seconds()
            times_s.append(by_clock_s - _clock_ahead_s(stamp, header))
    return times_s


def _clock_ahead_s(stamp: str, header: Dataset) -> int:
    """Return how far a stamp's time zone is ahead of the acquisition's, or 0 if one is unknown."""
    offsets_s, default = [], text_of(header, "TimezoneOffsetFromUTC")
    for text in (stamp, text_of(header, "AcquisitionDateTime")):
        if not (zone := _TIME_ZONE.search(text) or _TIME_ZONE.search(default)):
            return 0
        offsets_s.append(int(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3])))
    return offsets_s[0] - offsets_s[1]
