"""A signature holds the digest of an analysis, which this module computes.

It covers every field of `Analysis`, and of all that it holds, without being told of them. A field
at its default (or None, if it has no default) is left out, so a new field leaves the digests of
older analyses as they were. Make the default None if "not looked for" differs from "none found".

Saved signatures depend on the fields' names and defaults, and on the encoding here. None of them
may change once it is released.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from datetime import date, time
from enum import Enum
from typing import Any

import numpy as np

# A field's dotted name within the analysis, and its value or a part of it as text.
_Entry = tuple[str, str]

# A recording may be moved or copied, and is still the one that was signed.
_UNSIGNED = frozenset({"source.path", "source.further_parts", "source.identity.stamp"})

# Up to format 3, these spans were fields, and the other fields told the rules' version.
_SPANS_AS_FIELDS = {
    "fast_regular": "fast_regular_s",
    "av_block": "blocked_s",
    "atrial_rhythm_unclear": "unclear_s",
    "junctional": "junctional_s",
    "capture_failure": "capture_failure_s",
}
_LAST_IMPLIED_VERSION = 3

_PATIENT_IN_FORMAT_2 = (
    *("name", "id", "birth_date", "sex"),
    *("indication", "medication", "pacemaker", "referrer"),
)
# The fields that existed in format 2, by what holds them. Nothing is ever added to this.
_FIELDS_IN_FORMAT_2 = {
    "": "source analysed_s labels signal fast_regular_s beats_s beat_p_b p_af p_af_a p_af_b "
    "before_viterbi after_viterbi provenance classification blocked_s unclear_s",
    "labels": "edges_s codes",
    "signal": "edges_s codes",
    "classification": "classes templates doubt oddness",
    "source": "fingerprint duration_s leads start start_time synthetic given_fs frame_fs marks "
    "reader_warnings patient identity",
    "source.reader_warnings": "code values",
    "source.patient": " ".join(_PATIENT_IN_FORMAT_2),
    "source.identity": "sampled blocks",
}


def digest_of(analysis: Any) -> str:
    """Return the SHA-256 of everything in an analysis but the whereabouts of its recording.

    Numbers count by their values and not by their types, so the digest survives a save and a load.
    """
    return hashlib.sha256(_encoded(_entries_of_analysis(analysis))).hexdigest()


def format_2_digest_of(analysis: Any) -> str:
    """Return the digest that signatures hold in files of format 2, which listed its fields.

    The fields that came later are appended, so that an old signature does not cover them unseen.
    An analysis that was saved in format 2 has none of them.
    """
    source, classification = analysis.source, analysis.classification
    facts = [
        *(source.fingerprint, source.duration_s, source.leads, source.start, source.start_time),
        *(source.synthetic, source.marks),
        [getattr(source.patient, name) for name in _PATIENT_IN_FORMAT_2],
        *(source.identity and source.identity.blocks, analysis.analysed_s, analysis.provenance),
    ]
    digest = hashlib.sha256(json.dumps(_as_floats(facts), sort_keys=True, default=str).encode())
    for array in (
        *(analysis.labels.edges_s, analysis.labels.codes),
        *(analysis.signal.edges_s, analysis.signal.codes),
        *map(analysis.spans_s, ("fast_regular", "av_block", "atrial_rhythm_unclear")),
        *(analysis.beats_s, analysis.p_af),
        classification.classes if classification else np.zeros(0),
    ):
        digest.update(f"{array.size}:".encode())
        digest.update(np.nan_to_num(array.astype("<f8"), nan=-1).tobytes())
    entries = _entries_of_analysis(analysis)
    digest.update(_encoded(entry for entry in entries if not _is_in_format_2(entry[0])))
    return digest.hexdigest()


def _entries_of_analysis(analysis: Any) -> list[_Entry]:
    """Walk through an analysis, in which the spans of each name count as a field."""
    by_name = {
        field.name: _field_entries(field, getattr(analysis, field.name), "")
        for field in fields(analysis)
        if field.name not in ("spans", "rules_version")
    }
    for span_name in {"fast_regular", *(name for name, s in analysis.spans.items() if len(s))}:
        name = _SPANS_AS_FIELDS.get(span_name, f"spans.{span_name}")
        by_name[name] = list(_entries(analysis.spans_s(span_name), name))
    if analysis.rules_version > _LAST_IMPLIED_VERSION:
        by_name["rules_version"] = list(_entries(analysis.rules_version, "rules_version"))
    return [("", "fields"), *(entry for name in sorted(by_name) for entry in by_name[name])]


def _entries(value: Any, name: str = "") -> Iterator[_Entry]:
    """Walk through a value. Each container gives its size first, so no two values read alike."""
    if type(value) is str:  # as most are
        yield name, json.dumps(value)
    elif is_dataclass(value):
        yield name, "fields"
        for field in sorted(fields(value), key=lambda field: field.name):
            yield from _field_entries(field, getattr(value, field.name), name)
    elif isinstance(value, Mapping):
        yield name, f"{len(value)} keys"
        for key in sorted(value, key=str):
            yield name, json.dumps(str(key))
            yield from _entries(value[key], name)
    elif isinstance(value, list | tuple):
        yield name, f"{len(value)} items"
        for item in value:
            yield from _entries(item, name)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield name, _array_as_text(value)
    elif isinstance(value, np.ndarray | np.generic):
        yield from _entries(value.tolist(), name)
    else:
        yield name, _scalar_as_text(value, name)


def _field_entries(field: Field[Any], value: Any, holder: str) -> list[_Entry]:
    """Return nothing for a field that is unsigned, a cache, or at its default."""
    name = f"{holder}.{field.name}".removeprefix(".")
    if name in _UNSIGNED or not field.init:
        return []
    entries = list(_entries(value, name))
    default = field.default if field.default_factory is MISSING else field.default_factory()
    return (
        [] if entries == list(_entries(None if default is MISSING else default, name)) else entries
    )


def _array_as_text(array: np.ndarray) -> str:
    if array.size == 0:
        return "empty array"
    numbers = array.astype("<f8", order="C")
    numbers[np.isnan(numbers)] = np.nan  # NaN has many bit patterns
    return f"array {array.shape} {hashlib.sha256(numbers.data).hexdigest()}"


def _scalar_as_text(value: Any, name: str) -> str:
    if isinstance(value, Enum):
        value = value.value
    if isinstance(value, date | time):
        value = value.isoformat()
    if isinstance(value, int | float):
        return repr(float(value))
    if value is None or isinstance(value, str):
        return json.dumps(value)
    raise TypeError(f"{name} holds a {type(value).__name__}, which a signature cannot cover")


def _encoded(entries: Iterable[_Entry]) -> bytes:
    return "".join(f"{name} {text}\n" for name, text in entries).encode()


def _is_in_format_2(name: str) -> bool:
    holder, _, field = name.rpartition(".")
    return not name or field in _FIELDS_IN_FORMAT_2.get(holder, "").split()


def _as_floats(value: Any) -> Any:
    """Turn the integers in nested lists into floats, so that 600 and 600.0 give one digest."""
    if isinstance(value, list | tuple):
        return [_as_floats(item) for item in value]
    return float(value) if type(value) is int else value
