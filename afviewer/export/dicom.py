"""Writes the report as a DICOM Encapsulated PDF, for a hospital's archive."""

import re
import unicodedata
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from pydicom.config import disable_value_validation
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import EncapsulatedPDFStorage, ExplicitVRLittleEndian, generate_uid

from afviewer.analysis.source import READER_VERSION
from afviewer.export.options import DICOM_PREAMBLE, ExportContext
from afviewer.export.report import report_bytes
from afviewer.export.report.line_breaks import has_japanese
from afviewer.locating.opening import RecordingMisread
from afviewer.records.patient import DicomStudy, Patient

_SEXES = {"female": "F", "f": "F", "male": "M", "m": "M", "other": "O"}
_LONGEST_TEXT = 64  # bytes, of a name or an ID


def write_dicom(context: ExportContext, path: Path) -> None:
    """Write the report into the study of a DICOM recording, or else into a study of its own."""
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
        **_patient_and_study(context),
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
    with disable_value_validation():  # a recording's values are repeated even if they are faulty
        for keyword, value in elements.items():
            setattr(dataset, keyword, value)
        dataset.save_as(path, enforce_file_format=True)


def _patient_and_study(context: ExportContext) -> dict[str, object]:
    """Return the elements by which an archive files the report."""
    source, patient = context.state.analysis.source, context.state.patient
    # One recording of one patient is one study, however often it is reported.
    seeds = [source.fingerprint, patient.id]
    elements: dict[str, object] = {
        "StudyInstanceUID": generate_uid(entropy_srcs=seeds)
        if source.fingerprint
        else generate_uid(None),
        "StudyDate": _written(source.start, "%Y%m%d"),
        "StudyTime": _written(source.start, "%H%M%S"),
        "StudyID": "1",
        **_patient(patient),
    }
    if context.options.anonymous:
        return elements
    study, in_file = source.study, source.patient
    if source.reader_version < READER_VERSION:  # its review does not hold the study
        try:
            recording = context.open_recording()
        except RecordingMisread:  # it may be another file, and so another study
            return elements
        study = recording.study
        if not patient.accession_number:
            elements["AccessionNumber"] = recording.patient.accession_number
    elements |= _from_study(study, in_file, patient) if study else {}
    return elements | {"PatientName": _with_reading(str(elements["PatientName"]), patient)}


def _from_study(study: DicomStudy, in_file: Patient, patient: Patient) -> dict[str, object]:
    """Return the recording's values as it spells them, but for those that a person corrected."""
    if study.patient_id.strip() not in ("", patient.id):  # that order is another patient's
        unentered = patient.accession_number in ("", in_file.accession_number)
        return {"AccessionNumber": ""} if unentered else {}
    elements: dict[str, object] = {
        keyword: spelling
        for keyword, spelling, field in (
            ("PatientName", study.patient_name, "name"),
            ("PatientID", study.patient_id, "id"),
            ("PatientSex", study.patient_sex, "sex"),
            ("ReferringPhysicianName", study.referrer, "referrer"),
        )
        if getattr(patient, field) == getattr(in_file, field)
    }
    if study.issuer_of_patient_id:
        elements["IssuerOfPatientID"] = study.issuer_of_patient_id
    if study.uid:
        elements |= {"StudyInstanceUID": study.uid, "StudyID": study.id}
    if study.uid or study.date:  # an archive compares them with those that it has
        elements |= {"StudyDate": study.date, "StudyTime": study.time}
    return elements


def _patient(patient: Patient) -> dict[str, object]:
    return {
        "PatientName": _person(patient.name),
        "PatientID": _text(patient.id),
        "PatientBirthDate": patient.birth_date.replace("-", ""),
        "PatientSex": _SEXES.get(patient.sex.lower(), ""),
        "ReferringPhysicianName": _person(patient.referrer),
        "AccessionNumber": _text(patient.accession_number),
    }


def _with_reading(name: str, patient: Patient) -> str:
    """Put the reading that was entered into a name's third group, which is the phonetic one.

    A name in kanji then moves to the second group, which is the ideographic one.
    """
    if not patient.phonetic_name:
        return name
    alphabetic, ideographic = [*name.split("="), ""][:2]
    if not ideographic and has_japanese(alphabetic):
        alphabetic, ideographic = "", _family_first(alphabetic)
    full_width = unicodedata.normalize("NFKC", patient.phonetic_name)  # as DICOM demands of kana
    return f"{alphabetic}={ideographic}={_family_first(_person(full_width))}"


def _family_first(person: str) -> str:
    """Part a Japanese name at its first space, unless a comma has parted it already."""
    family, __, given = person.partition("^")
    return person if given else re.sub(r"[\s、]+", "^", family, count=1)


def _person(name: str) -> str:
    """Spell a name as DICOM does. Only a comma tells the family name, as in "Doe, Jane"."""
    family, _, given = re.sub(r"[\^=]", " ", name).partition(",")
    return _text(f"{family.strip()}^{given.strip()}") if name else ""


def _text(words: str) -> str:
    """Make a text fit for DICOM, which takes a backslash for the start of a second value."""
    plain = "".join(c if c.isprintable() else " " for c in words.replace("\\", "/"))
    return plain.encode()[:_LONGEST_TEXT].decode(errors="ignore")


def _written(moment: datetime | None, form: str) -> str:
    return moment.strftime(form) if moment else ""
