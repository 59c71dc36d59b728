"""Assembles a recording from waveforms that each have their own start, rate and length.

DICOM, SCP-ECG, HL7 aECG and MFER all store leads so: at the same time, in turn, or with gaps.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.limits import check_limits
from afviewer.records.pieces import Stretch, fetch_from_stretches, gaps_between
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.recording import Lead, Recording

_ROUNDING = 1.5e-4  # of an interval that is written with four digits, as 3333 µs is
_SLIGHT_OVERLAP_S = 1.0  # a start may be given in whole seconds


@dataclass(frozen=True, slots=True)
class Waveform:
    """Holds one unbroken run of one channel. The fetch of `lead` counts from the run's start."""

    lead: Lead
    start_s: float  # since the start that the file states; it may be negative
    length: int

    @property
    def end_s(self) -> float:
        """Return the time at which the run ends."""
        return self.start_s + self.length / self.lead.fs


def rate_from_interval(interval_s: float) -> float:
    """Return the rate of a sampling interval, as a whole number only if rounding explains it."""
    fs = 1 / interval_s
    return float(round(fs)) if abs(round(fs) - fs) <= _ROUNDING * fs else fs


def origin_of(waveforms: list[Waveform]) -> float:
    """Return the time of the first sample."""
    return min((waveform.start_s for waveform in waveforms if waveform.length), default=0.0)


def assemble(
    path: Path, waveforms: list[Waveform], start: datetime | None, origin_s: float | None = None
) -> Recording:
    """Join the waveforms of each lead at their times. Of two that overlap, the longer is kept.

    The recording begins `origin_s` after the stated `start`, by default with its first sample.
    """
    if not (waveforms := [waveform for waveform in waveforms if waveform.length]):
        raise RecordingError(_("{path}: it holds no rhythm strip.").format(path=path))
    origin_s = origin_of(waveforms) if origin_s is None else origin_s
    check_limits(path, abs(origin_s))
    check_limits(path, max(0.0, *(waveform.end_s for waveform in waveforms)) - origin_s)
    by_lead: dict[tuple[str, float, str], list[Waveform]] = defaultdict(list)
    for waveform in waveforms:
        by_lead[waveform.lead.name, waveform.lead.fs, waveform.lead.unit].append(waveform)
    check_limits(path, channels=len(by_lead))
    leads, spans_s, overlaps = [], set(), False
    for runs in by_lead.values():
        usable = [run for run in runs if not run.lead.is_unusable] or runs
        lead, stretches = usable[0].lead, _without_overlaps(usable, origin_s)
        leads.append(replace(lead, fetch=fetch_from_stretches(stretches)))
        spans_s |= {(stretch.first / lead.fs, stretch.stop / lead.fs) for stretch in stretches}
        overlaps |= len(stretches) < len(usable)
    began = start and start + timedelta(seconds=origin_s)
    return Recording(
        path,
        tuple(leads),
        max(end_s for __, end_s in spans_s),
        began.date() if began else None,
        began.time() if began else None,
        former_start=start and start.replace(tzinfo=None),
        gaps=gaps_between(spans_s),
        reader_warnings=(reader_warning(WarningCode.OVERLAPPING),) if overlaps else (),
    )


def _without_overlaps(runs: list[Waveform], origin_s: float) -> list[Stretch]:
    """Place a lead's runs, the longest first. A slight overlap is put down to the clock."""
    kept: list[Stretch] = []
    for run in sorted(runs, key=lambda run: -run.length):
        new = Stretch(round((run.start_s - origin_s) * run.lead.fs), run.length, run.lead.fetch)
        place = bisect_left(kept, new.first, key=lambda stretch: stretch.first)
        neighbours = kept[max(place - 1, 0) : place + 1]
        slight = max(min(_SLIGHT_OVERLAP_S * run.lead.fs, run.length / 4), 1)
        if all(min(old.stop, new.stop) - max(old.first, new.first) <= slight for old in neighbours):
            kept.insert(place, new)
    return kept
