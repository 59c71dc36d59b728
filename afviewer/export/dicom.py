"""The report as a DICOM Encapsulated PDF, for a hospital's archive."""

import re
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import EncapsulatedPDFStorage, ExplicitVRLittleEndian, generate_uid

from afviewer.export.options import DICOM_PREAMBLE, ExportContext
from afviewer.export.report import report_bytes
from afviewer.records.patient import Patient

_SEXES = {"female": "F", "f": "F", "male": "M", "m": "M", "other": "O"}
_LONGEST_TEXT = 64  # bytes, of a name or an ID


def write_dicom(context: ExportContext, path: Path) -> None:
    state, document = context.state, report_bytes(context)
    source, signed = state.analysis.source, state.signature
    written = None if context.options.anonymous else signed.time if signed else datetime.now()
    dataset = Dataset()
    dataset.preamble = DICOM_PREAMBLE.ljust(128, b"\0")
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    elements: dict[str, object] = {
        "SpecificCharacterSet": "ISO_IR 192",
        "SOPClassUID": EncapsulatedPDFStorage,
        "SOPInstanceUID": generate_uid(None),
        **_patient(state.patient),
        # One recording of one patient is one study, however often it is reported.
        "StudyInstanceUID": generate_uid(entropy_srcs=[source.fingerprint, state.patient.id])
        if source.fingerprint
        else generate_uid(None),
        "StudyDate": _written(source.start, "%Y%m%d"),
        "StudyTime": _written(source.start, "%H%M%S"),
        "StudyID": "1",
        "AccessionNumber": "",
        "SeriesInstanceUID": generate_uid(None),
        "SeriesNumber": 1,
        "Modality": "ECG",
        "Manufacturer": "afviewer",
        "SoftwareVersions": version("afviewer"),
        "ConversionType": "WSD",
        "InstanceNumber": 1,
        "ContentDate": _written(written, "%Y%m%d"),
        "ContentTime": _written(written, "%H%M%S"),
        "AcquisitionDateTime": _written(source.start, "%Y%m%d%H%M%S"),
        "BurnedInAnnotation": "NO" if context.options.anonymous else "YES",
        "DocumentTitle": "Holter report" if signed else "Holter report (draft)",
        "VerificationFlag": "VERIFIED" if signed else "UNVERIFIED",
        "ConceptNameCodeSequence": [],
        "MIMETypeOfEncapsulatedDocument": "application/pdf",
        "EncapsulatedDocumentLength": len(document),
        "EncapsulatedDocument": document + b"\0" * (len(document) % 2),
    }
    for keyword, value in elements.items():
        setattr(dataset, keyword, value)
    dataset.save_as(path, enforce_file_format=True)


def _patient(patient: Patient) -> dict[str, object]:
    return {
        "PatientName": _person(patient.name),
        "PatientID": _text(patient.id),
        "PatientBirthDate": patient.birth_date.replace("-", ""),
        "PatientSex": _SEXES.get(patient.sex.lower(), ""),
        "ReferringPhysicianName": _person(patient.referrer),
    }


def _person(name: str) -> str:
    """Only a comma tells the family name, as in "Doe, Jane". Without one, the name stays whole."""
    family, _, given = re.sub(r"[\^=]", " ", name).partition(",")
    return _text(f"{family.strip()}^{given.strip()}") if name else ""


def _text(words: str) -> str:
    """DICOM would take a backslash for the start of a second value."""
    plain = "".join(c if c.isprintable() else " " for c in words.replace("\\", "/"))
    return plain.encode()[:_LONGEST_TEXT].decode(errors="ignore")


def _written(moment: datetime | None, form: str) -> str:
    return moment.strftime(form) if moment else ""
