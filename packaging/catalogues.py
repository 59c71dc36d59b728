"""Brings each catalogue up to date with the source, and compiles it.

Give a language's code, such as `de`, to begin a new one.
"""

import sys
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).parents[1]
LOCALES = ROOT / "resources" / "locale"
KEYWORDS = {"_": None, "N_": None, "counted": (1, 2), "pgettext": ((1, "c"), 2)}


def template() -> Catalog:
    """Return every message of the source, without a translation."""
    messages = Catalog(project="afviewer", fuzzy=False)
    for path, _line, text, _comments, context in extract_from_dir(
        ROOT / "afviewer", keywords=KEYWORDS
    ):
        messages.add(text, locations=[(Path(path).as_posix(), None)], context=context)
    return messages


def read(code: str) -> Catalog:
    """Return a language's catalogue, which is empty if it is new."""
    if not (path := LOCALES / code / "afviewer.po").exists():
        return Catalog(code, project="afviewer", header_comment="", fuzzy=False)
    with path.open("rb") as file:
        return read_po(file)


def write(catalogue: Catalog) -> None:
    """Write a catalogue, and beside it the compiled form that afviewer loads."""
    (folder := LOCALES / str(catalogue.locale)).mkdir(exist_ok=True)
    with (folder / "afviewer.po").open("wb") as file:
        write_po(file, catalogue, width=100, no_location=True, ignore_obsolete=True)
    with (folder / "afviewer.mo").open("wb") as file:
        write_mo(file, catalogue)


if __name__ == "__main__":
    messages = template()
    for code in {*sys.argv[1:], *(folder.name for folder in LOCALES.iterdir())}:
        catalogue = read(code)
        catalogue.update(messages, no_fuzzy_matching=True, update_creation_date=False)
        write(catalogue)
