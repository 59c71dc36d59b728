"""Splits an MFER file into its definitions, each of which is a tag, a length and a value."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import BinaryIO, Literal

from afviewer.language import _

ByteOrder = Literal["big", "little"]

_LONGEST_VALUE = 4096  # that is read; the samples are only located
_INDEFINITE_LENGTH = 0x80


class Tag(IntEnum):
    """Names the tags that are read. The standard's names are in the comments."""

    BLANK = 0x00  # MWF_ZRO
    BYTE_ORDER = 0x01  # MWF_BLE
    CHARACTER_SET = 0x03  # MWF_TXC
    BLOCK_LENGTH = 0x04  # MWF_BLK
    CHANNELS = 0x05  # MWF_CHN
    SEQUENCES = 0x06  # MWF_SEQ
    POINTER = 0x07  # MWF_PNT
    WAVEFORM_TYPE = 0x08  # MWF_WFM
    LEAD = 0x09  # MWF_LDN
    DATA_TYPE = 0x0A  # MWF_DTP
    INTERVAL = 0x0B  # MWF_IVL
    RESOLUTION = 0x0C  # MWF_SEN
    OFFSET = 0x0D  # MWF_OFF
    COMPRESSION = 0x0E  # MWF_CMP
    NULL_VALUE = 0x12  # MWF_NUL
    SAMPLES = 0x1E  # MWF_WAV
    CHANNEL_ATTRIBUTES = 0x3F  # MWF_ATT
    EVENT = 0x41  # MWF_EVT
    GROUP = 0x67  # MWF_SET
    END = 0x80  # MWF_END
    PATIENT_NAME = 0x81  # MWF_PNM
    PATIENT_ID = 0x82  # MWF_PID
    AGE = 0x83  # MWF_AGE
    SEX = 0x84  # MWF_SEX
    TIME = 0x85  # MWF_TIM


@dataclass(frozen=True, slots=True)
class Definition:
    """Holds one definition, with the byte order that was in force where it stands."""

    tag: int
    channel: int | None  # None if it holds for the whole file
    offset: int  # of its value in the file
    length: int  # as it claims, even if the file ends sooner
    value: bytes  # empty for samples
    byte_order: ByteOrder

    def integer(self, first: int = 0, stop: int | None = None, signed: bool = False) -> int:
        """Return some bytes of the value as an integer, which is 0 if there are none."""
        return int.from_bytes(self.value[first:stop], self.byte_order, signed=signed)

    def quantity(self) -> tuple[int, float]:
        """Return the code of a unit and a number, which is stored as an exponent and a mantissa."""
        exponent, mantissa = self.integer(1, 2, signed=True), self.integer(2, 6, signed=True)
        return self.value[0], mantissa * 10.0**exponent


def read_definitions(file: BinaryIO, size: int) -> Iterator[Definition]:
    """Yield a file's definitions in order, with those within groups and channel attributes."""
    byte_order: ByteOrder = "big"
    enclosing: list[tuple[int | None, int | None]] = []  # each one's channel, and its end if known
    while (tag := int.from_bytes(file.read(1))) != Tag.END and file.tell() < size:
        while enclosing and (end := enclosing[-1][1]) is not None and file.tell() > end:
            enclosing.pop()
        channel = enclosing[-1][0] if enclosing else None
        if tag == Tag.BLANK:
            if enclosing and enclosing[-1][1] is None:  # two blanks end an indefinite length
                file.read(1)
                enclosing.pop()
            continue
        if tag == Tag.CHANNEL_ATTRIBUTES:
            channel = _read_channel_number(file)
        length, offset = _read_length(file), file.tell()
        if tag in (Tag.CHANNEL_ATTRIBUTES, Tag.GROUP):
            enclosing.append((channel, None if length is None else offset + length))
            if length == 0:
                yield Definition(tag, channel, offset, 0, b"", byte_order)
            continue
        if length is None:
            raise ValueError(
                _("the definition at byte {offset} has no length").format(offset=offset)
            )
        value = b"" if tag == Tag.SAMPLES else file.read(min(length, _LONGEST_VALUE))
        if tag == Tag.BYTE_ORDER:
            byte_order = "little" if any(value) else "big"
        if tag == Tag.SAMPLES or offset + length <= size:
            yield Definition(tag, channel, offset, length, value, byte_order)
        file.seek(offset + length)


def _read_channel_number(file: BinaryIO) -> int:
    """Read a number of seven bits to a byte, whose top bit says that another byte follows."""
    number = 0
    for __ in range(4):
        byte = int.from_bytes(file.read(1))
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            break
    return number


def _read_length(file: BinaryIO) -> int | None:
    first = int.from_bytes(file.read(1))
    if first > _INDEFINITE_LENGTH + 4:
        raise ValueError(_("the length at byte {offset} is not valid").format(offset=file.tell()))
    if first > _INDEFINITE_LENGTH:
        return int.from_bytes(file.read(first - _INDEFINITE_LENGTH))
    return None if first == _INDEFINITE_LENGTH else first
