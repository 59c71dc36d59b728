"""Reads a DICOM file's patient, study, device and start, which come before its waveforms."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date, time
from pathlib import Path
from typing import BinaryIO

from pydicom import Dataset
from pydicom.filereader import read_partial
from pydicom.valuerep import DA, TM

from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.patient import DicomStudy, Patient, display_name, patient_from_fields

_WAVEFORM_SEQUENCE = 0x5400_0100
_DEVICE_KEYWORDS = ("Manufacturer", "ManufacturerModelName", "DeviceSerialNumber")


@contextmanager
def open_header(path: Path) -> Iterator[tuple[Dataset, BinaryIO]]:
    """Parse a file up to its waveforms, and leave it open there.

    Any failure within the block becomes a RecordingError, as pydicom parses values on first use.
    """
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            yield read_partial(file, lambda tag, *__: tag == _WAVEFORM_SEQUENCE), file
    except RecordingError:
        raise
    except Exception as error:  # pydicom raises all kinds on damaged bytes
        raise RecordingError(
            _("{path}: this DICOM file cannot be read: {cause}.").format(
                path=path, cause=cause(error)[:120]
            )
        ) from error


def text_of(dataset: Dataset, keyword: str) -> str:
    """Return an element's value as text, which is empty if the element is absent."""
    return str(dataset.get(keyword) or "")


def values_of(dataset: Dataset, keyword: str) -> list[str]:
    """Return each value of an element that may have none, one or many."""
    if keyword not in dataset or (element := dataset[keyword]).is_empty:
        return []
    return [str(value) for value in (element.value if element.VM > 1 else [element.value])]


def read_start(header: Dataset) -> tuple[date | None, time | None]:
    """Return the date and the time of the acquisition, or else those of the content."""
    content = f"{text_of(header, 'ContentDate'):8}{text_of(header, 'ContentTime')}"
    return parse_date_time(text_of(header, "AcquisitionDateTime") or content)


def parse_date_time(stamp: str) -> tuple[date | None, time | None]:
    """Parse a value such as 20240514093000.5+0900 as the local date and time."""
    day = time_of_day = None
    with suppress(ValueError):
        if parsed_day := DA(stamp[:8]):
            day = date(parsed_day.year, parsed_day.month, parsed_day.day)
    with suppress(ValueError):
        if clock := TM(re.split("[+-]", stamp[8:])[0]):
            time_of_day = time(clock.hour, clock.minute, clock.second, clock.microsecond)
    return day, time_of_day


def read_patient(header: Dataset) -> Patient:
    """Return the patient as the window shows them."""
    patient = patient_from_fields(
        display_name(text_of(header, "PatientName")),
        "",
        text_of(header, "PatientID"),
        parse_date_time(text_of(header, "PatientBirthDate"))[0],
        text_of(header, "PatientSex"),
    )
    return replace(
        patient,
        referrer=display_name(text_of(header, "ReferringPhysicianName")),
        accession_number=text_of(header, "AccessionNumber"),
    )


def read_study(header: Dataset) -> DicomStudy:
    """Return the values that a report has to repeat to be filed with this recording."""
    return DicomStudy(
        uid=text_of(header, "StudyInstanceUID"),
        id=text_of(header, "StudyID"),
        date=text_of(header, "StudyDate"),
        time=text_of(header, "StudyTime"),
        referrer=text_of(header, "ReferringPhysicianName"),
        patient_name=text_of(header, "PatientName"),
        patient_id=text_of(header, "PatientID"),
        issuer_of_patient_id=text_of(header, "IssuerOfPatientID"),
        patient_sex=text_of(header, "PatientSex"),
    )


def read_device(header: Dataset) -> str:
    """Return the recorder's maker, model and serial number, as far as they are given."""
    return " ".join(text_of(header, keyword) for keyword in _DEVICE_KEYWORDS).strip()
