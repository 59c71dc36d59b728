"""Describe a recording."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.cli.common import add_reading_options, open_given
from afviewer.records import find_parts
from afviewer.wording import duration


def add_arguments(parser: ArgumentParser) -> None:
    """Add the options of `afviewer info`."""
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_reading_options(parser)


def run(options: Namespace) -> int:
    """Print what was read from a recording, for people or as JSON."""
    recording = open_given(options.file, options.leads, options.fs, options.join)
    start, start_time = recording.start, recording.start_time
    if options.json:
        description = {
            "duration_s": recording.duration_s,
            "start": start.isoformat() if start else None,
            "start_time": start_time.isoformat() if start_time else None,
            "leads": [{"name": lead.name, "fs": lead.fs} for lead in recording.leads],
            "left_out": recording.left_out,
            "files": [str(path) for path in recording.parts or [recording.path]],
            "gaps": recording.gaps,
            "warnings": recording.warnings,
            "synthetic": recording.synthetic,
        }
        print(json.dumps(description))
        return 0
    print(f"{recording.path}{' (synthetic)' if recording.synthetic else ''}")
    print(f"  Length  {duration(recording.duration_s)}")
    print(f"  Start   {start or start_time or 'unknown'}")
    print(f"  Leads   {', '.join(f'{lead.name} ({lead.fs:g} Hz)' for lead in recording.leads)}")
    if recording.left_out:
        print(f"  Unused  {', '.join(recording.left_out)}")
    print(f"  Gaps    {', '.join(f'{a:g}-{b:g} s' for a, b in recording.gaps) or 'none'}")
    if recording.parts:
        print(f"  Files   {', '.join(path.name for path in recording.parts)}")
    elif not options.join and (count := len(find_parts(recording.path))) > 1:
        print(f"  Files   It is one of {count} that continue each other; --join opens them as one.")
    return 0
