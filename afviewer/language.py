"""Translates messages, by gettext. Each catalogue in `resources/locale` is one language.

The language is English unless the window has set another, or `speaking` sets one for a while.
So the library and the command line always speak English.
"""

import gettext
import string
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

ENGLISH = "en"
DOMAIN = "afviewer"
K = TypeVar("K")

_usual = ENGLISH
_for_now: ContextVar[str] = ContextVar("language", default="")


def language() -> str:
    """Return the code of the language in which messages are given now, such as "ja"."""
    return _for_now.get() or _usual


def set_language(code: str) -> None:
    """Set the language of all threads."""
    global _usual
    _usual = code


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Give this thread's messages in another language, as for a report or for what is stored."""
    token = _for_now.set(code)
    try:
        yield
    finally:
        _for_now.reset(token)


def languages() -> list[str]:
    """Return the codes of English and of each language that has a catalogue."""
    folders = files("afviewer.resources").joinpath("locale").iterdir()
    return [ENGLISH, *sorted(folder.name for folder in folders if folder.is_dir())]


def _(message: str) -> str:
    """Translate a message."""
    return _with_numbers(catalogue(language()).gettext(message)) if message else ""


def N_(message: str) -> str:
    """Mark a constant's text for the catalogue. It is translated where it is used, by `_`."""
    return message


def pgettext(context: str, message: str) -> str:
    """Translate a message that would be ambiguous without its context."""
    return _with_numbers(catalogue(language()).pgettext(context, message))


def counted(singular: str, plural: str, count: int, **values: object) -> str:
    """Translate a message in the form that fits a count, and fill in `{count}` and any values."""
    message = _with_numbers(catalogue(language()).ngettext(singular, plural, count))
    return message.format(count=number(count), **values)


def number(value: float, form: str = ",") -> str:
    """Format a number by one of Python's formats, with the language's own separators."""
    return format(value, form).translate(_separators(language()))


class Messages(Mapping[K, str]):
    """This is a table of texts, marked by `N_`, that are translated when they are looked up."""

    def __init__(self, texts: Mapping[K, str]) -> None:
        self.in_english = texts

    def __getitem__(self, key: K) -> str:
        return _(self.in_english[key])

    def __iter__(self) -> Iterator[K]:
        return iter(self.in_english)

    def __len__(self) -> int:
        return len(self.in_english)


@cache
def catalogue(code: str) -> gettext.NullTranslations:
    """Load a language's catalogue."""
    if code == ENGLISH:
        return gettext.NullTranslations()
    with files("afviewer.resources").joinpath("locale", code, f"{DOMAIN}.mo").open("rb") as file:
        return gettext.GNUTranslations(file)


@cache
def _separators(code: str) -> dict[int, str]:
    """Return what a language writes in place of the English separators, if that differs."""
    if code == ENGLISH:
        return {}
    from babel.numbers import get_decimal_symbol, get_group_symbol  # which is slow to import

    symbols = {".": get_decimal_symbol(code), ",": get_group_symbol(code)}
    return {ord(english): own for english, own in symbols.items() if own != english}


def _with_numbers(message: str) -> str:
    return _Message(message) if _separators(language()) else message


class _NumberFormatter(string.Formatter):
    def format_field(self, value: Any, form: str) -> Any:
        return number(value, form) if isinstance(value, int | float) else format(value, form)


class _Message(str):
    """A message of a language with other separators puts those into the numbers that it takes."""

    def format(self, *values: object, **named: object) -> str:
        return _NumberFormatter().format(self, *values, **named)
