"""Describes the patient whom a recording is of, and the study that it belongs to."""

import re
from dataclasses import dataclass
from datetime import date

from afviewer.language import N_, Messages
from afviewer.wording import with_commas

FIELD_TITLES = Messages(
    {
        "name": N_("Name"),
        "id": N_("ID"),
        "birth_date": N_("Date of birth"),
        "sex": N_("Sex"),
        "phonetic_name": N_("Reading of the name"),
        "indication": N_("Indication"),
        "medication": N_("Medication"),
        "pacemaker": N_("Pacemaker"),
        "referrer": N_("Referrer"),
        "accession_number": N_("Accession number"),
    }
)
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
    phonetic_name: str = ""  # in kana, for a name in kanji

    @property
    def is_identified(self) -> bool:
        """Tell whether the name or the ID is a person's, and not empty or a placeholder."""
        words = re.findall(r"[^\W_]+", f"{self.name} {self.id}".lower())
        return not all(map(_PLACEHOLDER.fullmatch, words))

    def differs_from(self, other: "Patient") -> bool:
        """Tell whether two patients have other names or dates of birth, where both have one."""
        pairs = (self.name, other.name), (self.birth_date, other.birth_date)
        letters = ([re.sub(r"\W", "", text).casefold() for text in pair] for pair in pairs)
        return any(ours and theirs and ours != theirs for ours, theirs in letters)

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
        return with_commas(part for part in (self.name, self.id and f"ID {self.id}") if part)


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
        if name := with_commas((family, " ".join(filter(None, given)))):
            return name
    return ""


def patient_from_fields(family: str, given: str, code: str, born: date | None, sex: str) -> Patient:
    """Make a patient from a file's fields. `sex` begins with F or M if it is known."""
    return Patient(
        name=with_commas(part.strip() for part in (family, given) if part.strip()),
        id=code.strip(),
        birth_date=born.isoformat() if born else "",
        sex={"F": "female", "M": "male"}.get(sex[:1].upper(), ""),
    )
