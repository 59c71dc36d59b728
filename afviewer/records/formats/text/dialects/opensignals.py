"""Reads OpenSignals text, whose second line describes each device's columns in JSON."""

import json
from typing import Any

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.opensignals import parse_start, sensor_scale
from afviewer.records.formats.text.columns import Column, Heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table, read_table
from afviewer.records.units import NO_VOLTAGE


def read(text: TextFile) -> Table | None:
    """Parse an OpenSignals file, or return None for any other file."""
    if "OpenSignals" not in text.lines[0]:
        return None
    try:
        described = json.loads(text.lines[1].lstrip("# ")).values()
        devices = sorted(described, key=lambda device: device.get("position", 0))
        columns = [column for device in devices for column in _columns(device)]
        start = parse_start(str(devices[0].get("date")), str(devices[0].get("time")))
        heading = Heading(columns, float(devices[0]["sampling rate"]), *start)
        if len(columns) != text.layout.width or not 0 < float(devices[0]["sampling rate"]) < 1e6:
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise RecordingError(
            _("{path}: its OpenSignals heading does not describe its columns.").format(
                path=text.path
            )
        ) from error
    return read_table(text.path, text.layout, heading)


def _columns(device: dict[str, Any]) -> list[Column]:
    columns = [Column(str(name), NO_VOLTAGE) for name in device["column"]]
    bits = device["resolution"][-len(device["label"]) :]
    for label, sensor, width in zip(device["label"], device["sensor"], bits, strict=True):
        scale = sensor_scale(device["device"], sensor, width)
        columns[device["column"].index(label)] = Column(f"{label} ({sensor})", *scale)
    return columns
