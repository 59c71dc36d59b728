"""Reads a pacemaker's mode and rates from what was entered for the patient."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Self

_NONE = re.compile(r"(none?|nil|no (pacemaker|device|ppm|pm)|なし|無し?|ない)\.?")
_UNKNOWN = re.compile(r"[\W_]*|unknown|not known|n/?a|不明")
_MODE = re.compile(r"(?<![a-z])([avd])([avdo])([itdo])r?(?![a-z])")
_RATE = r"(?<![\d./])([3-9]\d|1\d\d)(?![\d]|\.\d)"
_RATES = re.compile(rf"(?:(?:{_MODE.pattern}|lrl?|lower rate|base rate)\W{{0,3}}(?:at )?){_RATE}")
_WITH_UNIT = re.compile(rf"{_RATE}\s*(?:[-–/]\s*\d+\s*)?(?:[bp]pm|/min)")
_SLOWER = re.compile(rf"(?:hyst\w*|sleep|night|rest|ヒステリシス)\D{{0,12}}{_RATE}")


@dataclass(frozen=True, slots=True)
class Pacemaker:
    """Holds what is known of a patient's pacemaker before the ECG is read."""

    is_present: bool | None = None
    mode: str = ""  # its first three letters, such as "VVI"
    lower_rate: float | None = None  # a minute
    slowest_rate: float | None = None  # the lower rate, or that of hysteresis or of the night

    @classmethod
    def of(cls, entered: str) -> Self:
        """Read words such as "none", "VVI 72" or "DDDR 60-130, hysteresis 50"."""
        text = unicodedata.normalize("NFKC", entered).lower().strip()
        if _UNKNOWN.fullmatch(text):
            return cls()
        if _NONE.fullmatch(text):
            return cls(is_present=False)
        modes = {"".join(letters).upper() for letters in _MODE.findall(text)}
        rate = _RATES.search(text) or _WITH_UNIT.search(_SLOWER.sub("", text))
        lower = float(rate.groups()[-1]) if rate else None
        slowest = lower and min([lower, *map(float, _SLOWER.findall(text))])
        # A device that switches between modes, as in "AAI-DDD", can pace both chambers.
        return cls(True, "DDD" if len(modes) > 1 else "".join(modes), lower, slowest)

    @property
    def may_pace_atria(self) -> bool:
        return not self.mode.startswith("V")

    @property
    def may_pace_ventricles(self) -> bool:
        return not self.mode.startswith("A")

    @property
    def senses(self) -> bool:
        """A mode such as VOO pays no heed to the patient's own beats."""
        return self.mode[1:2] != "O"
