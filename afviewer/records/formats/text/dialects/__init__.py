"""Reads the layouts that the general reader would misread. Each gives None for another's file."""

from collections.abc import Callable

from afviewer.records.formats.text.dialects import (
    apple_watch,
    bids,
    biopac,
    biosppy,
    labchart,
    lead_per_row,
    lepu,
    long_format,
    openbci,
    opensignals,
    physiozoo,
    several_patients,
    shimmer,
    siemens_physio,
    watches,
)
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table

DIALECTS: tuple[Callable[[TextFile], Table | None], ...] = (
    apple_watch.read,
    bids.read,
    biopac.read,
    biosppy.read,
    labchart.read,
    openbci.read,
    opensignals.read,
    shimmer.read,
    siemens_physio.read,
    watches.read_fitbit,
    watches.read_withings,
    lepu.read,
    physiozoo.read,
    lead_per_row.read,
    several_patients.refuse,
    long_format.read,
)
