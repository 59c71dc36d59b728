"""Describes the patient whom a recording is of, and the study that it belongs to."""

import re
from dataclasses import dataclass
from datetime import date

FIELD_TITLES = {
    "name": "Name",
    "id": "ID",
    "birth_date": "Date of birth",
    "sex": "Sex",
    "indication": "Indication",
    "medication": "Medication",
    "pacemaker": "Pacemaker",
    "referrer": "Referrer",
    "accession_number": "Accession number",
}
# The words of what recorders and anonymisers write for nobody, such as "No Name" or "ID 0000".
_PLACEHOLDER = re.compile(
    r"x+|0+|anon(ym\w*)?|unknown|none|null|n|a|na|no|name|noname|patient|default|device|id"
)


@dataclass(frozen=True, slots=True)
class Patient:
    """Holds the patient's details. A field is empty if it is not known."""

    name: str = ""
    id: str = ""
    birth_date: str = ""  # as 1950-12-31
    sex: str = ""  # "female", "male", or what a person typed
    indication: str = ""
    medication: str = ""
    pacemaker: str = ""
    referrer: str = ""
    accession_number: str = ""  # of the order, under which a hospital files the report

    @property
    def is_identified(self) -> bool:
        """Tell whether the name or the ID is a person's, and not empty or a placeholder."""
        words = re.findall(r"[^\W_]+", f"{self.name} {self.id}".lower())
        return not all(map(_PLACEHOLDER.fullmatch, words))

    def age_on(self, day: date) -> int | None:
        """Return the age in whole years on a day, or None if it is not known."""
        try:
            born = date.fromisoformat(self.birth_date)
        except ValueError:
            return None
        age = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
        return age if age >= 0 else None

    @property
    def identification(self) -> str:
        """Return the name and the ID on one line."""
        return ", ".join(part for part in (self.name, self.id and f"ID {self.id}") if part)


@dataclass(frozen=True, slots=True)
class DicomStudy:
    """Holds what files a report with its order, exactly as a DICOM recording spells it."""

    uid: str = ""
    id: str = ""
    date: str = ""
    time: str = ""
    referrer: str = ""
    patient_name: str = ""
    patient_id: str = ""
    issuer_of_patient_id: str = ""
    patient_sex: str = ""


def display_name(dicom_name: str) -> str:
    """Turn a DICOM person name, any part of which may be empty, into "Family, Given".

    A Japanese name is taken in its ideographs, which is how it is known.
    """
    alphabetic, ideographic, phonetic = [*dicom_name.split("="), "", ""][:3]
    for spelling in (ideographic, alphabetic, phonetic):
        family, *given = (part.strip() for part in spelling.split("^")[:3])
        if name := ", ".join(filter(None, (family, " ".join(filter(None, given))))):
            return name
    return ""


def patient_from_fields(family: str, given: str, code: str, born: date | None, sex: str) -> Patient:
    """Make a patient from a file's fields. `sex` begins with F or M if it is known."""
    return Patient(
        name=", ".join(part.strip() for part in (family, given) if part.strip()),
        id=code.strip(),
        birth_date=born.isoformat() if born else "",
        sex={"F": "female", "M": "male"}.get(sex[:1].upper(), ""),
    )
