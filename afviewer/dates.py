"""Reads a date as people type it."""

import re
import unicodedata
from datetime import date

# Each Japanese era's name, initial and first day.
_ERAS = (
    ("明治", "M", date(1868, 1, 25)),
    ("大正", "T", date(1912, 7, 30)),
    ("昭和", "S", date(1926, 12, 25)),
    ("平成", "H", date(1989, 1, 8)),
    ("令和", "R", date(2019, 5, 1)),
)
_MONTH_AND_DAY = r"[-/.年](\d\d?)[-/.月](\d\d?)日?"
_BY_YEAR = re.compile(rf"(\d{{4}})(?:{_MONTH_AND_DAY}|(\d\d)(\d\d))")
_BY_ERA = re.compile(rf"(\D{{1,2}}?)\.?(\d\d?|元){_MONTH_AND_DAY}")


def parse_date(typed: str) -> date:
    """Read 1940-05-05, 1940/5/5, 1940年5月5日, 昭和15年5月5日 or S15.5.5, or raise ValueError.

    The year has to come first, since 05/06/1940 means another day in another country.
    """
    text = "".join(unicodedata.normalize("NFKC", typed).upper().split()).removesuffix("生")
    text = re.sub("[‐−ー―]", "-", text)
    if found := _BY_YEAR.fullmatch(text):
        return date(*(int(part) for part in found.groups() if part))
    if found := _BY_ERA.fullmatch(text):
        era, year, month, day = found.groups()
        ends = [*(first for *_, first in _ERAS[1:]), date.max]
        for (name, initial, first), end in zip(_ERAS, ends, strict=True):
            if era in (name, name[0], initial):
                read = date(first.year - 1 + int(year.replace("元", "1")), int(month), int(day))
                if first <= read < end:
                    return read
    raise ValueError(f"{typed!r} is no date")
