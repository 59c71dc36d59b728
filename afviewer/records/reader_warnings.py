"""Lists what a reader can warn of. Code branches on a warning's code, never on its sentence."""

from dataclasses import dataclass
from enum import StrEnum, auto
from string import Formatter

from afviewer.language import N_, _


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
    WarningCode.CHECKSUM: N_("The header's checksum does not match."),
    WarningCode.CUT_SHORT: N_(
        "The header promises {promised:.1f} s, but the signal ends after {held:.1f} s."
    ),
    WarningCode.CUT_IN_ROW: N_("The file was cut off in mid-row, and is read as far as it goes."),
    WarningCode.NOT_CLOSED: N_(
        "The recording was not closed properly; it is read as far as it goes."
    ),
    WarningCode.UNIT_GUESSED: N_(
        "No unit is given; from the amplitude, it was taken to be {unit}."
    ),
    WarningCode.UNLIKE_ECG: N_("No channel is named as an ECG or looks like one. Check the trace."),
    WarningCode.WRONG_SUM: N_(
        "The signal does not match the checksum in its header, and may be damaged."
    ),
    WarningCode.CLOCK_DRIFT: N_(
        "Its clock runs {percent:.2f}% from its stated rate; the rate follows the clock."
    ),
    WarningCode.REORDERED: N_(
        "Some rows came out of order or twice, and were put in the order of time."
    ),
    WarningCode.OUT_OF_ORDER: N_("Some of its times go back. The rows are read as they stand."),
    WarningCode.UNDATED_BLOCKS: N_(
        "Its blocks do not say when they begin, and are shown one second apart."
    ),
    WarningCode.OVERLAPPING: N_(
        "It holds several waveforms for the same time, and the longest is read."
    ),
    WarningCode.UNTESTED_FORMAT: N_(
        "This format has not been tested on real files. Check the trace's scale."
    ),
    WarningCode.EVENTS_WITHOUT_TEXT: N_(
        "Events that have a code but no text are not listed: {count}."
    ),
    WarningCode.EVENTS_OUTSIDE: N_(
        "Patient events that lie outside the signal are not listed: {count}."
    ),
    WarningCode.NOT_CONTINUOUS: N_(
        "It is marked as continuous, but its times jump. Each jump is shown as a gap."
    ),
    WarningCode.TIMES_IGNORED: N_(
        "The times of its parts do not fit their lengths, so the parts are read one after another."
    ),
    WarningCode.RATE_TOO_HIGH: N_(
        "At {rate:g} Hz its beats are unusually fast and narrow. Check that the "
        "rate is not too high."
    ),
    WarningCode.RATE_TOO_LOW: N_(
        "At {rate:g} Hz its beats are unusually slow and wide. Check that the rate is not too low."
    ),
    WarningCode.RATES_DISAGREE: N_(
        "Its times give {by_times:.4g} Hz, but it is read at {rate:g} Hz. Check the rate."
    ),
    WarningCode.JOINED: N_("It was joined from {count} files."),
    WarningCode.PARTS_MISSING: N_(
        "It is incomplete. Files that seem to belong to it, unread: {count}."
    ),
    WarningCode.OUT_OF_STEP: N_(
        "Its leads do not beat together, and may be of different recordings. Choose one's leads."
    ),
    WarningCode.EXTRA_SIGNAL: N_(
        "The signal beyond the {seconds:.1f} s that its header counts is left out."
    ),
    WarningCode.WITHHELD: N_("One more is left out."),
}
_SENTENCES = _IMPERSONAL | {
    WarningCode.EXTRA_RECORDS: N_("{count} data records beyond the header's count are left out."),
    WarningCode.NO_SCALE: N_("{channel} has no valid scale, and reads as not recorded."),
    WarningCode.NO_NUMBERS: N_("Cells that are no numbers read as not recorded: {cells}."),
    WarningCode.RATE_OVERRULED: N_(
        "Its times give {by_times:g} Hz, but {rate:g} Hz was asked for."
    ),
    WarningCode.RATE_IGNORED: N_(
        "It states its own rate, so the {rate:g} Hz that was given is not used."
    ),
    WarningCode.NO_TIME_ZONE: N_("Its times name no time zone, so the clock shows UTC."),
    WarningCode.AMBIGUOUS_DATE: N_(
        "The date of {date} could be read in two ways, and was left out."
    ),
    WarningCode.UNIT_CORRECTED: N_(
        "The stated unit makes {channel} too small or tall for an ECG; it is read as {unit}."
    ),
    WarningCode.LEFT_OUT: N_("Left out, as neither name nor signal is an ECG's: {channels}."),
    WarningCode.ODD_FIELD: N_("The header's {field} is not valid: {value}."),
    WarningCode.SHORT_YEAR: N_("The start date's year has two digits, and was taken to be {year}."),
    WarningCode.NOTES_DROPPED: N_(
        "{count} repeated notes were taken for the recorder's, and are not listed: {notes}."
    ),
    WarningCode.NOT_NAMED_AS_ECG: N_(
        "Left out, as the name is not that of an ECG lead: {channels}."
    ),
    WarningCode.CHANNEL_STATUS: N_("The file marks {channel} as {status}."),
    WarningCode.SIGN_RESTORED: N_(
        "The counts of {channel} had lost their sign, and are read as signed {bits}-bit numbers."
    ),
    WarningCode.NOT_JOINED: N_("{file} is not joined: {reason}."),
    WarningCode.SET_BACK: N_(
        "{file} begins {seconds:.0f} s before the last file ends, with other "
        "samples, and is put after it."
    ),
    WarningCode.PART_LACKS: N_("{file} has no channel {channel} of the same rate and unit."),
    WarningCode.PART_RENAMES: N_(
        "In {file}, the channel {channel} is read as {lead}. Check that it is that lead."
    ),
    WarningCode.PART_HAS_MORE: N_(
        "Left out of {file}, as the first file has nothing to match: {channels}."
    ),
    WarningCode.OTHER_ROWS: N_("Rows that are not of the ECG are left out: {rows}."),
    WarningCode.OTHER_ECG: N_("It holds more that is named as ECG, which is not read: {names}."),
    WarningCode.DIFFERENCE: N_(
        "{first} and {second} seem to be single electrodes with a common hum, "
        "so their difference is read."
    ),
    WarningCode.AS_WORDED: "{sentence}",
}


@dataclass(frozen=True, slots=True)
class ReaderWarning:
    """Tells of a fault in a file that did not stop it from being read."""

    code: WarningCode
    values: tuple[str | float, ...] = ()  # for the blanks in its English sentence, in order

    def __str__(self) -> str:
        blanks = (name for _text, name, *_rest in Formatter().parse(_SENTENCES[self.code]) if name)
        values = dict(zip(blanks, self.values, strict=False))
        if self.code is WarningCode.NOT_JOINED:  # its reason is stored in English
            values["reason"] = _(str(values["reason"]))
        return _(_SENTENCES[self.code]).format(**values)

    @property
    def may_quote_file(self) -> bool:
        """Tell whether the sentence may hold text from the file, and so identify a patient."""
        return self.code not in _IMPERSONAL


def reader_warning(code: WarningCode, *values: str | float) -> ReaderWarning:
    """Make a warning from its code and the values for the blanks in its sentence."""
    return ReaderWarning(code, values)
