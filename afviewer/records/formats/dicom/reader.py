"""Opens a DICOM 12-lead, General or Ambulatory ECG as a recording."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from afviewer.records.formats.dicom.annotations import read_notes
from afviewer.records.formats.dicom.groups import Group, read_groups
from afviewer.records.formats.dicom.header import open_header, read_patient, read_start, read_study
from afviewer.records.formats.events import with_events
from afviewer.records.formats.waveforms import Waveform, assemble, origin_of
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Recording

_ANY_DAY = date(2000, 1, 1)
_FILTER_DELAY_S = 1.0  # by which a derived copy of a waveform may reach beyond it


def open_dicom(path: Path) -> Recording:
    """Open the rhythm groups of a DICOM waveform, each at its time, with the patient's events."""
    with open_header(path) as (header, file):
        groups = list(read_groups(path, header, file))
        strips = [group for group in groups if not group.is_median_beat]
        waveforms, superseded = _choose_waveforms(strips)
        day, time_of_day = read_start(header)
        start = datetime.combine(day or _ANY_DAY, time_of_day) if time_of_day else None
        origin_s = min(origin_of(waveforms), 0)  # saved reviews count from the acquisition's start
        recording = assemble(path, waveforms, start, origin_s)
        names = {waveform.lead.name for waveform in waveforms}
        unused = (w.lead.name for group in strips for w in group.waveforms)
        recording = replace(
            recording,
            start_date=day and (recording.start_date or day),
            patient=read_patient(header),
            study=read_study(header),
            left_out=tuple(dict.fromkeys(name for name in unused if name not in names)),
        )
        notes = [(time_s - origin_s, text) for time_s, text in read_notes(header, groups, start)]
    warnings = list(_status_warnings(strips))
    if superseded and not recording.reader_warnings:
        warnings.append(reader_warning(WarningCode.OVERLAPPING))
    promised_s = max(w.end_s + g.missing_s for g in strips for w in g.waveforms) - origin_s
    if any(group.missing_s for group in strips) and promised_s > recording.duration_s:
        warnings.append(reader_warning(WarningCode.CUT_SHORT, promised_s, recording.duration_s))
    if any(group.has_more for group in strips):
        warnings.append(reader_warning(WarningCode.EXTRA_SIGNAL, recording.duration_s))
    return with_events(recording.with_warnings(*warnings), notes)


def _choose_waveforms(groups: list[Group]) -> tuple[list[Waveform], bool]:
    """Take the original waveforms, and the derived ones that reach beyond them.

    A Holter may keep its day as derived data, and only a strip as it was acquired. The flag tells
    whether such a strip was dropped for the longer waveform of its lead.
    """
    originals, derived = (
        [w for group in groups if group.is_derived == kind for w in group.waveforms if w.length]
        for kind in (False, True)
    )
    spans_s: list[list[float]] = []
    for waveform in sorted(originals, key=lambda waveform: waveform.start_s):
        if not spans_s or waveform.start_s > spans_s[-1][1] + _FILTER_DELAY_S:
            spans_s.append([waveform.start_s, waveform.end_s])
        spans_s[-1][1] = max(spans_s[-1][1], waveform.end_s)
    longer = [w for w in derived if not any(_lies_within(w, *span_s) for span_s in spans_s)]
    kept = [
        original
        for original in originals
        if not any(
            w.lead.name == original.lead.name and _lies_within(original, w.start_s, w.end_s)
            for w in longer
        )
    ]
    return kept + longer, len(kept) < len(originals)


def _lies_within(waveform: Waveform, start_s: float, end_s: float) -> bool:
    return (
        start_s - _FILTER_DELAY_S <= waveform.start_s and waveform.end_s <= end_s + _FILTER_DELAY_S
    )


def _status_warnings(groups: list[Group]) -> Iterator[ReaderWarning]:
    names_by_status: dict[str, dict[str, None]] = defaultdict(dict)
    for group in groups:
        for waveform, statuses in zip(group.waveforms, group.statuses, strict=True):
            for status in statuses:
                names_by_status[status.lower()][waveform.lead.name] = None
    for status, names in names_by_status.items():
        yield reader_warning(WarningCode.CHANNEL_STATUS, ", ".join(names), status)
