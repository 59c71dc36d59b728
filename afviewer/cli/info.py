"""Describe a recording."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.cli.common import add_reading_options, open_given
from afviewer.wording import duration


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_reading_options(parser)


def run(options: Namespace) -> int:
    recording = open_given(options.file, options.leads, options.fs)
    start, start_time = recording.start, recording.start_time
    if options.json:
        description = {
            "duration_s": recording.duration_s,
            "start": start.isoformat() if start else None,
            "start_time": start_time.isoformat() if start_time else None,
            "leads": [{"name": lead.name, "fs": lead.fs} for lead in recording.leads],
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
    print(f"  Gaps    {', '.join(f'{a:g}-{b:g} s' for a, b in recording.gaps) or 'none'}")
    return 0
