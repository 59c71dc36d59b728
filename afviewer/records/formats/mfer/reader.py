"""Opens an MFER file as a recording, with each frame at its time, and with its events."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

from afviewer.errors import RecordingError, cause
from afviewer.language import _
from afviewer.records.encoding import decode_field
from afviewer.records.formats.events import Event, with_events
from afviewer.records.formats.mfer.definitions import Definition, Tag, read_definitions
from afviewer.records.formats.mfer.frames import (
    Attributes,
    has_uncounted_samples,
    read_frame,
    sampling_rate,
)
from afviewer.records.formats.waveforms import Waveform, assemble, origin_of
from afviewer.records.limits import check_limits
from afviewer.records.patient import Patient, patient_from_fields
from afviewer.records.reader_warnings import ReaderWarning, WarningCode, reader_warning
from afviewer.records.recording import Recording

_PREAMBLE = re.compile(rb"(?s)\x40.MFR ")
_DOMINANT_BEAT = 9  # a type of waveform
_TEXTS = (Tag.PATIENT_NAME, Tag.PATIENT_ID, Tag.EVENT)
_SEXES = {1: "M", 2: "F"}
_ISO_2022_ESCAPE = b"\x1b$"


def is_mfer(head: bytes) -> bool:
    """Tell whether a file begins with the preamble of MFER."""
    return bool(_PREAMBLE.match(head))


def open_mfer(path: Path) -> Recording:
    """Open the rhythm frames of an MFER file. The samples are read when they are needed."""
    reader = _Reader(path)
    try:
        with path.open("rb") as file:
            for definition in read_definitions(file, reader.size):
                reader.take(definition)
        return reader.recording()
    except (ValueError, OverflowError) as error:
        raise RecordingError(
            _("{path}: this MFER file cannot be read: {cause}.").format(
                path=path, cause=cause(error)
            )
        ) from error


class _Reader:
    """Follows a file's definitions, each of which holds until it is given anew."""

    def __init__(self, path: Path) -> None:
        self.path, self.size = path, path.stat().st_size
        self.root: Attributes = {}
        self.by_channel: dict[int, Attributes] = defaultdict(dict)
        self.waveforms: list[Waveform] = []
        self.warnings: list[ReaderWarning] = []
        self.start: datetime | None = None
        self.clock_s = 0.0  # the last stated time, which pointers and events count from
        self.next_s = 0.0  # where a frame without a pointer begins
        self.ends_s: dict[str, float] = {}  # by lead
        self.missing_s = 0.0
        self.waiting_events: list[Definition] = []  # for the rate, which may come after them
        self.events: list[Event] = []
        self.character_sets: dict[Definition, Definition] = {}  # that held for each text

    def take(self, definition: Definition) -> None:
        tag, channel = definition.tag, definition.channel
        attributes = self.root if channel is None else self.by_channel[channel]
        if tag in _TEXTS and Tag.CHARACTER_SET in self.root:
            self.character_sets[definition] = self.root[Tag.CHARACTER_SET]
        if tag == Tag.SAMPLES:
            self._take_frame(definition)
        elif tag == Tag.EVENT:
            self.waiting_events.append(definition)
        elif tag == Tag.TIME:
            self._take_time(definition)
        elif tag == Tag.COMPRESSION and definition.integer(0, 2):
            raise ValueError(_("it is compressed; export it without compression"))
        elif tag == Tag.PATIENT_ID and self._is_another_patient(definition):
            raise ValueError(_("it holds the signals of two patients; export each alone"))
        elif tag == Tag.CHANNEL_ATTRIBUTES:
            attributes.clear()
        elif definition.value:
            attributes[tag] = definition
        else:  # an empty value restores the default
            attributes.pop(tag, None)
        if tag == Tag.CHANNELS and channel is None:
            self.by_channel.clear()

    def recording(self) -> Recording:
        self._place_events()
        recording = replace(
            assemble(self.path, self.waveforms, self.start), patient=self._patient()
        )
        if self.missing_s:
            promised_s = recording.duration_s + self.missing_s
            self._warn(WarningCode.CUT_SHORT, promised_s, recording.duration_s)
        if textless := sum(not text for __, text in self.events):
            self._warn(WarningCode.EVENTS_WITHOUT_TEXT, textless)
        origin_s = origin_of(self.waveforms)
        notes = [(time_s - origin_s, text) for time_s, text in self.events if text]
        recording = with_events(recording.with_warnings(*self.warnings), notes)
        return recording.with_warnings(reader_warning(WarningCode.UNTESTED_FORMAT))

    def _is_another_patient(self, patient_id: Definition) -> bool:
        ids = {self._text_of(d) for d in (patient_id, self.root.get(Tag.PATIENT_ID)) if d}
        return bool(self.waveforms) and len(ids - {""}) > 1

    def _take_frame(self, samples: Definition) -> None:
        pointer, kind = self.root.pop(Tag.POINTER, None), self.root.get(Tag.WAVEFORM_TYPE)
        if kind and kind.integer(0, 2) == _DOMINANT_BEAT:
            return
        self._place_events()
        channels = self._channels()
        frame = list(read_frame(self.path, samples, self.size, channels, self._decode))
        if any(Tag.INTERVAL not in attributes for attributes in channels):
            self._warn(WarningCode.ODD_FIELD, "sampling interval", "none, so 1 ms is assumed")
        start_s = self.next_s
        if pointer:
            start_s = self.clock_s + pointer.integer(0, 4, signed=True) / sampling_rate(self.root)
        uses: Counter[str] = Counter()
        for lead, stored, promised in frame:
            uses[lead.name] += 1
            name = lead.name if uses[lead.name] == 1 else f"{lead.name}_{uses[lead.name]}"
            free_s = self.ends_s.get(name, start_s)
            if free_s - start_s > 1 / lead.fs and lead.is_ecg:
                self._warn(WarningCode.TIMES_IGNORED)
            self.waveforms.append(Waveform(replace(lead, name=name), max(start_s, free_s), stored))
            self.ends_s[name] = self.waveforms[-1].end_s
            self.missing_s = (promised - stored) / lead.fs
        self.next_s = max(self.waveforms[-len(frame) :], key=lambda w: w.lead.fs).end_s
        if has_uncounted_samples(samples, channels):
            self._warn(WarningCode.EXTRA_SIGNAL, self.next_s - start_s)

    def _channels(self) -> list[Attributes]:
        """Return the attributes of each channel. A lead named at the root is the first's alone."""
        count = self.root[Tag.CHANNELS].integer(0, 4) if Tag.CHANNELS in self.root else 1
        check_limits(self.path, channels=count)
        shared = {tag: definition for tag, definition in self.root.items() if tag != Tag.LEAD}
        return [(shared if i else self.root) | self.by_channel[i] for i in range(max(count, 1))]

    def _take_time(self, stated: Definition) -> None:
        """Take the first time for the start, and a later one for that of the next frame."""
        try:
            month, day, hour, minute, second = stated.value[2:7]
            moment = datetime(stated.integer(0, 2), month, day, hour, minute, second)
        except ValueError:
            self._warn(WarningCode.ODD_FIELD, "start", stated.value[:11].hex())
            return
        moment += timedelta(milliseconds=stated.integer(7, 9), microseconds=stated.integer(9, 11))
        self.start = self.start or moment
        if (clock_s := (moment - self.start).total_seconds()) != self.clock_s:
            self._place_events()
            self.clock_s = self.next_s = clock_s

    def _place_events(self) -> None:
        """Time the events so far. Each has a code, a start and a length in samples, and a text."""
        for event in self.waiting_events:
            if len(event.value) >= 6:  # or else it is a remark on the whole recording
                of_channel = {} if event.channel is None else self.by_channel[event.channel]
                time_s = event.integer(2, 6, signed=True) / sampling_rate(self.root | of_channel)
                self.events.append((self.clock_s + time_s, self._text_of(event, 10)))
        self.waiting_events.clear()

    def _patient(self) -> Patient:
        """Parse the patient, whose name has a phonetic spelling after each of its parts."""
        name, code = (
            (self._text_of(self.root[tag]) if tag in self.root else "").split("^")
            for tag in (Tag.PATIENT_NAME, Tag.PATIENT_ID)
        )
        born, sex = None, self.root.get(Tag.SEX)
        with suppress(KeyError, IndexError, ValueError):
            age = self.root[Tag.AGE]
            born = date(age.integer(3, 5), age.value[5], age.value[6])
        sex_letter = _SEXES.get(sex.value[0], "") if sex else ""
        return patient_from_fields(name[0], "".join(name[2:3]), code[0], born, sex_letter)

    def _text_of(self, definition: Definition, first: int = 0) -> str:
        """Decode a text in the character set that held where it stands."""
        return self._decode(definition.value[first:], self.character_sets.get(definition))

    def _decode(self, text: bytes, stated: Definition | None = None) -> str:
        stated = stated or self.root.get(Tag.CHARACTER_SET)
        encoding = stated.value.decode("latin-1").strip("\0 ") if stated else "ascii"
        with suppress(LookupError, ValueError):
            return text.decode("iso2022_jp_ext" if _ISO_2022_ESCAPE in text else encoding).strip(
                "\0 "
            )
        return decode_field(text).strip("\0 ")

    def _warn(self, code: WarningCode, *values: str | float) -> None:
        if (warning := reader_warning(code, *values)) not in self.warnings:
            self.warnings.append(warning)
