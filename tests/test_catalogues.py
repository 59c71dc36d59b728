"""Each catalogue is whole, current and compiled, and dates are read as people type them."""

import re
import runpy
from datetime import date
from io import BytesIO
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.mofile import read_mo

from afviewer.dates import parse_date
from afviewer.language import languages, speaking
from afviewer.wording import long_date

TOOL = runpy.run_path(str(Path(__file__).parents[1] / "packaging" / "catalogues.py"))


def forms(texts):
    return (texts,) if isinstance(texts, str) else tuple(texts)


def placeholders(text):
    return {(name, form, how) for _, name, form, how in Formatter().parse(text) if name is not None}


@pytest.fixture(scope="module")
def template():
    return TOOL["template"]()


def test_every_value_in_a_message_has_a_name(template):
    names = {name for message in template for name, *_ in placeholders(forms(message.id)[-1])}
    assert all(name.isidentifier() for name in names)


@pytest.mark.parametrize("code", languages()[1:])
def test_a_catalogue_translates_every_message_with_its_placeholders(code, template):
    catalogue = TOOL["read"](code)
    compiled = read_mo(BytesIO((TOOL["LOCALES"] / code / "afviewer.mo").read_bytes()))
    loaded = {(forms(each.id)[0], bool(each.context)): forms(each.string) for each in compiled}
    assert len(catalogue) == len(template), "Run `make catalogues`."
    for source in list(template)[1:]:
        english = forms(source.id)
        translated = forms(catalogue.get(english[0], source.context).string)
        assert translated == loaded.get((english[0], bool(source.context))), english
        for text in translated:
            assert text, english
            assert placeholders(text) == placeholders(english[-1]), english
            assert text.count("&") == english[-1].count("&"), english
            assert re.findall(r"\*\.\w+|;;", text) == re.findall(r"\*\.\w+|;;", english[-1])


@pytest.mark.parametrize(
    "typed",
    [
        *("1940-05-05", "1940/05/05", "1940.5.5", "19400505", "1940年5月5日", "昭和15年5月5日"),
        *("S15.5.5", "昭15/5/5", "昭和 15 年 5 月 5 日生"),
        *("１９４０／０５／０５", "昭和１５年５月５日"),  # noqa: RUF001
    ],
)
def test_a_date_is_read_as_people_type_it(typed):
    assert parse_date(typed) == date(1940, 5, 5)


def test_an_era_begins_with_its_first_year():
    assert parse_date("令和元年5月1日") == date(2019, 5, 1)
    assert parse_date("昭和64年1月7日") == date(1989, 1, 7)


@pytest.mark.parametrize(
    "typed", ["05/06/1940", "40/5/5", "1940/2/30", "昭和65年1月1日", "平成元年1月7日", ""]
)
def test_a_doubtful_date_is_refused(typed):
    with pytest.raises(ValueError, match=r"date|day"):
        parse_date(typed)


def test_a_date_is_written_as_its_language_has_it():
    with speaking("ja"):
        assert long_date(date(2026, 3, 3)) == "2026年3月3日"
    assert long_date(date(2026, 9, 3)) == "3 Sep 2026"
