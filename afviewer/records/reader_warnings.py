"""Lists what a reader can warn of. Code branches on a warning's code, never on its sentence."""

from dataclasses import dataclass
from enum import StrEnum, auto


class WarningCode(StrEnum):
    """Names each kind of warning. Review files hold these values, so they must not change."""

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
    UNIT_CORRECTED = auto()
    LEFT_OUT = auto()
    UNLIKE_ECG = auto()
    ODD_FIELD = auto()
    SHORT_YEAR = auto()
    WRONG_SUM = auto()
    CLOCK_DRIFT = auto()
    NOTES_DROPPED = auto()
    REORDERED = auto()
    OUT_OF_ORDER = auto()
    UNDATED_BLOCKS = auto()
    OVERLAPPING = auto()
    UNTESTED_FORMAT = auto()
    NOT_NAMED_AS_ECG = auto()
    CHANNEL_STATUS = auto()
    EVENTS_WITHOUT_TEXT = auto()
    EVENTS_OUTSIDE = auto()
    NOT_CONTINUOUS = auto()
    TIMES_IGNORED = auto()
    SIGN_RESTORED = auto()
    RATE_TOO_HIGH = auto()
    RATE_TOO_LOW = auto()
    RATES_DISAGREE = auto()
    JOINED = auto()
    PARTS_MISSING = auto()
    NOT_JOINED = auto()
    SET_BACK = auto()
    PART_LACKS = auto()
    PART_RENAMES = auto()
    PART_HAS_MORE = auto()
    EXTRA_SIGNAL = auto()
    OTHER_ROWS = auto()
    OTHER_ECG = auto()
    DIFFERENCE = auto()
    OUT_OF_STEP = auto()
    AS_WORDED = auto()  # a version 1 review has only the sentence
    WITHHELD = auto()


# These tell nothing of a patient, so an anonymous export keeps them.
_IMPERSONAL = {
    WarningCode.CHECKSUM: "The header's checksum does not match.",
    WarningCode.CUT_SHORT: "The header promises {:.1f} s, but the signal ends after {:.1f} s.",
    WarningCode.CUT_IN_ROW: "The file was cut off in mid-row, and is read as far as it goes.",
    WarningCode.NOT_CLOSED: "The recording was not closed properly; it is read as far as it goes.",
    WarningCode.UNIT_GUESSED: "No unit is given; from the amplitude, it was taken to be {}.",
    WarningCode.UNLIKE_ECG: "No channel is named as an ECG or looks like one. Check the trace.",
    WarningCode.WRONG_SUM: (
        "The signal does not match the checksum in its header, and may be damaged."
    ),
    WarningCode.CLOCK_DRIFT: (
        "Its clock runs {:.2f}% from its stated rate; the rate follows the clock."
    ),
    WarningCode.REORDERED: (
        "Some rows came out of order or twice, and were put in the order of time."
    ),
    WarningCode.OUT_OF_ORDER: "Some of its times go back. The rows are read as they stand.",
    WarningCode.UNDATED_BLOCKS: (
        "Its blocks do not say when they begin, and are shown one second apart."
    ),
    WarningCode.OVERLAPPING: (
        "It holds several waveforms for the same time, and the longest is read."
    ),
    WarningCode.UNTESTED_FORMAT: (
        "This format has not been tested on real files. Check the trace's scale."
    ),
    WarningCode.EVENTS_WITHOUT_TEXT: "Events that have a code but no text are not listed: {}.",
    WarningCode.EVENTS_OUTSIDE: "Patient events that lie outside the signal are not listed: {}.",
    WarningCode.NOT_CONTINUOUS: (
        "It is marked as continuous, but its times jump. Each jump is shown as a gap."
    ),
    WarningCode.TIMES_IGNORED: (
        "The times of its parts do not fit their lengths, so the parts are read one after another."
    ),
    WarningCode.RATE_TOO_HIGH: (
        "At {:g} Hz its beats are unusually fast and narrow. Check that the rate is not too high."
    ),
    WarningCode.RATE_TOO_LOW: (
        "At {:g} Hz its beats are unusually slow and wide. Check that the rate is not too low."
    ),
    WarningCode.RATES_DISAGREE: (
        "Its times give {:.4g} Hz, but it is read at {:g} Hz. Check the rate."
    ),
    WarningCode.JOINED: "It was joined from {} files.",
    WarningCode.PARTS_MISSING: "It is incomplete. Files that seem to belong to it, unread: {}.",
    WarningCode.OUT_OF_STEP: (
        "Its leads do not beat together, and may be of different recordings. Choose one's leads."
    ),
    WarningCode.EXTRA_SIGNAL: "The signal beyond the {:.1f} s that its header counts is left out.",
    WarningCode.WITHHELD: "One more is left out.",
}
_SENTENCES = _IMPERSONAL | {
    WarningCode.EXTRA_RECORDS: "{} data records beyond the header's count are left out.",
    WarningCode.NO_SCALE: "{} has no valid scale, and reads as not recorded.",
    WarningCode.NO_NUMBERS: "Cells that are no numbers read as not recorded: {}.",
    WarningCode.RATE_OVERRULED: "Its times give {:g} Hz, but {:g} Hz was asked for.",
    WarningCode.RATE_IGNORED: "It states its own rate, so the {:g} Hz that was given is not used.",
    WarningCode.NO_TIME_ZONE: "Its times name no time zone, so the clock shows UTC.",
    WarningCode.AMBIGUOUS_DATE: "The date of {} could be read in two ways, and was left out.",
    WarningCode.UNIT_CORRECTED: (
        "The stated unit makes {} too small or tall for an ECG; it is read as {}."
    ),
    WarningCode.LEFT_OUT: "Left out, as neither name nor signal is an ECG's: {}.",
    WarningCode.ODD_FIELD: "The header's {} is not valid: {}.",
    WarningCode.SHORT_YEAR: "The start date's year has two digits, and was taken to be {}.",
    WarningCode.NOTES_DROPPED: (
        "{} repeated notes were taken for the recorder's, and are not listed: {}."
    ),
    WarningCode.NOT_NAMED_AS_ECG: "Left out, as the name is not that of an ECG lead: {}.",
    WarningCode.CHANNEL_STATUS: "The file marks {} as {}.",
    WarningCode.SIGN_RESTORED: (
        "The counts of {} had lost their sign, and are read as signed {}-bit numbers."
    ),
    WarningCode.NOT_JOINED: "{} is not joined: {}.",
    WarningCode.SET_BACK: (
        "{} begins {:.0f} s before the last file ends, with other samples, and is put after it."
    ),
    WarningCode.PART_LACKS: "{} has no channel {} of the same rate and unit.",
    WarningCode.PART_RENAMES: "In {}, the channel {} is read as {}. Check that it is that lead.",
    WarningCode.PART_HAS_MORE: "Left out of {}, as the first file has nothing to match: {}.",
    WarningCode.OTHER_ROWS: "Rows that are not of the ECG are left out: {}.",
    WarningCode.OTHER_ECG: "It holds more that is named as ECG, which is not read: {}.",
    WarningCode.DIFFERENCE: (
        "{0} and {1} seem to be single electrodes with a common hum, so their difference is read."
    ),
    WarningCode.AS_WORDED: "{}",
}


@dataclass(frozen=True, slots=True)
class ReaderWarning:
    """Tells of a fault in a file that did not stop it from being read."""

    code: WarningCode
    values: tuple[str | float, ...] = ()  # for the blanks in its sentence

    def __str__(self) -> str:
        return _SENTENCES[self.code].format(*self.values)

    @property
    def may_quote_file(self) -> bool:
        """Tell whether the sentence may hold text from the file, and so identify a patient."""
        return self.code not in _IMPERSONAL


def reader_warning(code: WarningCode, *values: str | float) -> ReaderWarning:
    """Make a warning from its code and the values for the blanks in its sentence."""
    return ReaderWarning(code, values)
