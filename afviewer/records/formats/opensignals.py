"""Reads the HDF5 files of OpenSignals (BITalino, biosignalsplux), and scales its channels."""

import re
from contextlib import suppress
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from afviewer.arrays import Floats
from afviewer.records.recording import Lead, Recording
from afviewer.records.units import NO_VOLTAGE

_BITALINO_MV = 3.3 / 1100 * 1000  # its supply over its ECG sensor's gain


class Scale(NamedTuple):
    """Converts a channel's counts to `unit`, as `counts * gain + offset`."""

    unit: str
    gain: float = 1.0
    offset: float = 0.0


def sensor_scale(device: str, sensor: str, bits: int) -> Scale:
    """Return the scale of a device's sensor. Only BITalino's ECG sensor has a known one."""
    if "ECG" in sensor.upper() and "bitalino" in device:
        return Scale("mV", _BITALINO_MV / 2.0**bits, -_BITALINO_MV / 2)
    return Scale("" if re.search("ECG|RAW", sensor.upper()) else NO_VOLTAGE)


def parse_start(day: str, clock: str) -> tuple[date | None, time | None]:
    """Parse OpenSignals' date and time, or return two Nones if they are not valid."""
    with suppress(ValueError):
        start = datetime.strptime(f"{day} {clock}", f"%Y-%m-%d %H:%M:%S{'.%f' * ('.' in clock)}")
        return start.date(), start.time()
    return None, None


def read_hdf5(path: Path, file: h5py.File) -> Recording | None:
    """Read a file that has a group for each device, or return None for another layout."""
    devices = [
        group
        for group in file.values()
        if isinstance(group, h5py.Group) and "raw" in group and "sampling rate" in group.attrs
    ]
    leads, duration_s = [], np.inf
    for device in devices:
        fs = float(device.attrs["sampling rate"])
        channels = [c for name, c in device["raw"].items() if name.startswith("channel_")]
        bits = np.ravel(device.attrs["resolution"])[-len(channels) :]
        for channel, width in zip(channels, np.resize(bits, len(channels)), strict=True):
            label, sensor = (_text(channel, key) for key in ("label", "sensor"))
            scale = sensor_scale(_text(device, "device"), sensor, int(width))
            fetch = partial(_fetch, path, channel.name, scale)
            leads.append(Lead(f"{label} ({sensor})", fs, fetch, scale.unit))
            duration_s = min(duration_s, len(channel) / fs)
    if not leads or not duration_s > 0:
        return None
    start = parse_start(_text(devices[0], "date"), _text(devices[0], "time"))
    return Recording(path, tuple(leads), duration_s, *start)


def _text(holder: h5py.HLObject, key: str) -> str:
    value = holder.attrs.get(key, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _fetch(path: Path, name: str, scale: Scale, first: int, stop: int) -> Floats:
    with h5py.File(path, "r", locking=False) as file:
        return np.asarray(np.ravel(file[name][first:stop]) * scale.gain + scale.offset)
