"""What a reader warns of. Code branches on an oddity's kind, never on its sentence."""

from dataclasses import dataclass
from enum import StrEnum, auto


class Odd(StrEnum):
    """The kinds. Review files hold these values."""

    CHECKSUM = auto()
    CUT_SHORT = auto()
    CUT_IN_ROW = auto()
    NOT_CLOSED = auto()
    UNIT_GUESSED = auto()
    EXTRA_RECORDS = auto()
    NO_SCALE = auto()
    NO_NUMBERS = auto()
    RATE_OVERRULED = auto()
    RATE_IGNORED = auto()
    NO_TIME_ZONE = auto()
    AMBIGUOUS_DATE = auto()
    AS_WORDED = auto()  # a version 1 review has only the sentence
    WITHHELD = auto()


# These tell nothing of a patient, so an anonymous export keeps them.
_IMPERSONAL = {
    Odd.CHECKSUM: "The header's checksum does not match.",
    Odd.CUT_SHORT: "The header promises {:.1f} s, but the signal ends after {:.1f} s.",
    Odd.CUT_IN_ROW: "The file was cut off in mid-row, and is read as far as it goes.",
    Odd.NOT_CLOSED: "The recording was not closed properly; it is read as far as it goes.",
    Odd.UNIT_GUESSED: "No unit is given; from the amplitude, it was taken to be {}.",
    Odd.WITHHELD: "One more is left out.",
}
_SENTENCES = _IMPERSONAL | {
    Odd.EXTRA_RECORDS: "{} data records beyond the header's count are left out.",
    Odd.NO_SCALE: "{} has no valid scale, and reads as not recorded.",
    Odd.NO_NUMBERS: "{} cells are no numbers, and were left out.",
    Odd.RATE_OVERRULED: "Its times give {:g} Hz, but {:g} Hz was asked for.",
    Odd.RATE_IGNORED: "It states its own rate, so the {:g} Hz that was given is not used.",
    Odd.NO_TIME_ZONE: "Its times name no time zone, so the clock shows UTC.",
    Odd.AMBIGUOUS_DATE: "The date of {} could be read in two ways, and was left out.",
    Odd.AS_WORDED: "{}",
}


@dataclass(frozen=True, slots=True)
class Oddity:
    kind: Odd
    values: tuple[str | float, ...] = ()  # for the blanks in its sentence

    def __str__(self) -> str:
        return _SENTENCES[self.kind].format(*self.values)

    @property
    def may_quote_file(self) -> bool:
        return self.kind not in _IMPERSONAL


def oddity(kind: Odd, *values: str | float) -> Oddity:
    return Oddity(kind, values)
