"""Converts leads to mV, whether their unit is stated, missing or wrong."""

import unicodedata
from dataclasses import replace
from functools import partial

from afviewer.arrays import Floats
from afviewer.records.ecg_likeness import looks_like_ecg, peak_to_peak
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Fetch, Lead, Recording

NO_VOLTAGE = "no ECG"  # the unit that a reader gives a channel which cannot be a lead
_MV_PER_UNIT = {
    spelling: scale
    for scale, spellings in {
        1e3: "v volt volts",
        1.0: "mv millivolt millivolts",
        1e-3: "uv μv microv microvolt microvolts mikrovolt ?v \ufffdv",
        1e-6: "nv nanovolt nanovolts",
    }.items()
    for spelling in spellings.split()
}
_UNKNOWN_UNITS = ("", "-", "?", "n/a", "au", "a.u.", "adu", "adc", "raw", "count", "counts", "lsb")
# An ECG's QRS is about 1 mV high, which tells V, mV, µV and nV apart.
_GUESSES = ((0.02, "V"), (30.0, "mV"), (30_000.0, "µV"), (float("inf"), "nV"))
_POSSIBLE_MV = (0.01, 100.0)  # a stated unit is believed within these heights


def mv_per_unit(unit: str) -> float | None:
    """Return the millivolts in one of a unit, or None if the unit is not a voltage."""
    return _MV_PER_UNIT.get(normalize_name(unit))


def may_be_voltage(unit: str) -> bool:
    """Tell whether a unit is a voltage, or says nothing, as "counts" does."""
    return bool(mv_per_unit(unit)) or normalize_name(unit) in _UNKNOWN_UNITS


def normalize_name(text: str) -> str:
    """Return a channel's or a unit's name in lower case and in one Unicode form, for matching."""
    return unicodedata.normalize("NFKC", text).strip().lower()


def in_millivolts(
    recording: Recording, leads: list[Lead]
) -> tuple[list[Lead], list[ReaderWarning]]:
    """Scale leads to mV, with a warning for each unit that was guessed or corrected."""
    stated = [lead for lead in leads if mv_per_unit(lead.unit)]
    units, reader_warnings = _corrected_units(recording, stated), []
    for unit in dict.fromkeys(units.values()):
        names = ", ".join(name for name in units if units[name] == unit)
        reader_warnings.append(reader_warning(WarningCode.UNIT_CORRECTED, names, unit))
    if unitless := [lead for lead in leads if lead not in stated]:
        # One unit for all, by the tallest: a small or dead lead would mislead.
        unit = _unit_by_height(max(peak_to_peak(recording, lead) for lead in unitless) or 1.0)
        reader_warnings.append(reader_warning(WarningCode.UNIT_GUESSED, unit))
        units |= {lead.name: unit for lead in unitless}
    return [_in_mv(replace(c, unit=units.get(c.name, c.unit))) for c in leads], reader_warnings


def _corrected_units(recording: Recording, leads: list[Lead]) -> dict[str, str]:
    """Return the right unit of each lead that its stated unit makes far too small or tall.

    Only an ECG's height says so: the faint noise of a standstill must stay faint.
    """
    heights = {lead: peak_to_peak(recording, lead) for lead in leads}
    low, high = _POSSIBLE_MV
    right = [c for c in leads if low <= heights[c] * _MV_PER_UNIT[normalize_name(c.unit)] <= high]
    wrong = [c for c in leads if c not in right and heights[c] and looks_like_ecg(recording, c)]
    if not wrong:
        return {}
    if not right and len({c.unit for c in leads}) == 1:
        return dict.fromkeys(
            (c.name for c in leads), _unit_by_height(max(map(heights.__getitem__, wrong)))
        )
    return {lead.name: _unit_by_height(heights[lead]) for lead in wrong}


def _unit_by_height(tallest: float) -> str:
    return next(unit for below, unit in _GUESSES if tallest < below)


def _in_mv(lead: Lead) -> Lead:
    scale = _MV_PER_UNIT[normalize_name(lead.unit)]
    fetch = lead.fetch if scale == 1 else partial(_scaled, lead.fetch, scale)
    return Lead(lead.name, float(lead.fs), fetch)


def _scaled(fetch: Fetch, scale: float, first: int, stop: int) -> Floats:
    return fetch(first, stop) * scale
