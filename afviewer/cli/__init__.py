"""Runs the command line, which has one small module for each command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from importlib.metadata import version

from afviewer.errors import AfviewerError, error_line

# Each is a module here, imported only when it is asked for.
_COMMANDS = {
    "demo": "Open the built-in synthetic Holter.",
    "info": "Describe a recording.",
    "analyze": "Find AF in recordings, and save a review of each.",
    "export": "Write a saved review in another format.",
    "compare": "Compare two reviews of one recording.",
    "corpus": "Turn a folder of reviews into a corpus for train and evaluate.",
    "evaluate": "Score the detector on a folder of annotated WFDB records.",
    "train": "Fit the detector's networks on a corpus. Run it again to resume.",
    "cohort": "Fit or apply a 12-lead classifier for an outcome of your own.",
}
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, or else the window, and return the exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file name that the console cannot show
            stream.reconfigure(errors="backslashreplace")
    if len(arguments) > 1 and arguments[0] not in _COMMANDS:
        for meant in get_close_matches(arguments[0], _COMMANDS, 1):
            _parser(None).error(f"{arguments[0]} is no command; did you mean {meant}?")
    command = arguments.pop(0) if arguments and arguments[0] in _COMMANDS else None
    options = _parser(command).parse_args(arguments)
    try:
        return int(options.run(options))
    except AfviewerError as error:
        print(error_line(error), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # as in `afviewer evaluate ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _parser(command: str | None) -> argparse.ArgumentParser:
    """Build the parser for a command, or for the window if there is none.

    One argparse parser cannot take either a file or a command.
    """
    if command:
        parser = argparse.ArgumentParser(f"afviewer {command}", description=_COMMANDS[command])
    else:
        listing = "\n".join(f"  {name:10}{purpose}" for name, purpose in _COMMANDS.items())
        parser = argparse.ArgumentParser(
            prog="afviewer",
            usage="afviewer [FILE]\n       afviewer COMMAND ...",
            description="Find and review atrial fibrillation in Holter ECG.",
            epilog=f"commands (each has --help):\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument(
            "--version", action="version", version=f"afviewer {version('afviewer')}"
        )
    module = import_module(f"afviewer.cli.{command or 'view'}")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser
