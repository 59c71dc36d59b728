"""Chooses the channels that a recording's fingerprint is taken of.

Saved reviews find their recordings by the fingerprint, so this rule must never change. That is why
it shares nothing with the rule that chooses leads, which may.
"""

import re
from enum import Enum, auto

from afviewer.records.recording import Lead
from afviewer.records.units import mv_per_unit, normalize_name

_ECG_NAME = re.compile(
    r"e[ck]g|心電"
    r"|^(lead|ableitung)?[ _-]?(ml)?(i{1,3}|av[rlf]|v[1-9]?r?|mcl\d?|mv\d|c[mcs]\d|nasa|v[xyz])$"
)
_OTHER_SENSOR = re.compile(
    r"eeg|eog|emg|resp|pleth|ppg|sp?a?o2|press|accel|gyro|magnet|temp|annot|marker|event|status"
    r"|batt|heart.?rate|pulse|activity|steps"
    r"|(?<![a-z])(abp|art|pap|cvp|n?i?bp|acc|mag|hrv?|rri?|ibi|eda|gsr|bpm|label|flag|trigger)(?![a-z])"
    r"|^(fp|af|f|fc|ft|c|cp|t|tp|p|po|o)(z|\d{1,2})($|[-: ])"
)
_MOST = 3


class UnnamedChannels(Enum):
    """Says whether a format's voltages count as ECG when their names do not tell."""

    COUNT = auto()
    COUNT_IF_NONE_NAMED = auto()  # they count if no channel is named as a lead
    DO_NOT_COUNT = auto()


def fingerprint_channels(voltages: list[Lead], unnamed: UnnamedChannels) -> tuple[Lead, ...]:
    """Return the first three channels that count as ECG by their names."""
    others = [c for c in voltages if _OTHER_SENSOR.search(normalize_name(c.former_name or c.name))]
    named = [c for c in voltages if _ECG_NAME.search(normalize_name(c.former_name or c.name))]
    counted = [c for c in named if c not in others or mv_per_unit(c.unit)]
    if unnamed is UnnamedChannels.COUNT or (
        unnamed is UnnamedChannels.COUNT_IF_NONE_NAMED and not counted
    ):
        counted = [c for c in voltages if c in counted or c not in others]
    return tuple((counted or voltages)[:_MOST])
