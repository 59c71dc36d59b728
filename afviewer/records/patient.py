"""Describes the patient whom a recording is of."""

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
}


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

    @property
    def identification(self) -> str:
        """Return the name and the ID on one line."""
        return ", ".join(part for part in (self.name, self.id and f"ID {self.id}") if part)


def patient_from_fields(family: str, given: str, code: str, born: date | None, sex: str) -> Patient:
    """Make a patient from a file's fields. `sex` begins with F or M if it is known."""
    return Patient(
        name=", ".join(part.strip() for part in (family, given) if part.strip()),
        id=code.strip(),
        birth_date=born.isoformat() if born else "",
        sex={"F": "female", "M": "male"}.get(sex[:1].upper(), ""),
    )
