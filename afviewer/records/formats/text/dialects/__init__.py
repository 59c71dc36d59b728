"""Reads the layouts that the general reader would misread. Each gives None for another's file."""

from collections.abc import Callable

from afviewer.records.formats.text.dialects import (
    apple_watch,
    biopac,
    labchart,
    lead_per_row,
    openbci,
    opensignals,
    shimmer,
    withings,
)
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table

DIALECTS: tuple[Callable[[TextFile], Table | None], ...] = (
    apple_watch.read,
    biopac.read,
    labchart.read,
    openbci.read,
    opensignals.read,
    shimmer.read,
    withings.read,
    lead_per_row.read,
)
