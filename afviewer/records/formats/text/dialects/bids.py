"""Reads a BIDS physiological recording: a gzipped table whose heading is a JSON file beside it."""

import json

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table, read_table

_SUFFIX = ".tsv.gz"


def read(text: TextFile) -> Table | None:
    """Parse a BIDS table, or return None for any other file."""
    sidecar = text.path.with_name(f"{text.path.name.removesuffix(_SUFFIX)}.json")
    if not text.path.name.endswith(f"_physio{_SUFFIX}") or not sidecar.is_file():
        return None
    try:
        described = json.loads(sidecar.read_bytes())
        fs, names = float(described["SamplingFrequency"]), list(map(str, described["Columns"]))
        columns = [Column(name, str(described.get(name, {}).get("Units", ""))) for name in names]
        if len(columns) != text.layout.width or not 0 < fs < 1e6:
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise RecordingError(
            _("{path}: {name} does not give its rate and its columns.").format(
                path=text.path, name=sidecar.name
            )
        ) from error
    return read_table(text.path, text.layout, Heading(columns, fs))
