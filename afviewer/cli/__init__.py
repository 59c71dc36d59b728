"""The command line: one small module per command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from afviewer.cli import analyze, compare, corpus, demo, evaluate, export, info, train, view
from afviewer.cli.common import complain
from afviewer.errors import AfviewerError

_COMMANDS = {
    "demo": demo,
    "info": info,
    "analyze": analyze,
    "export": export,
    "compare": compare,
    "corpus": corpus,
    "evaluate": evaluate,
    "train": train,
}
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file name that the console cannot show
            stream.reconfigure(errors="backslashreplace")
    options = _parser(command=bool(arguments) and arguments[0] in _COMMANDS).parse_args(arguments)
    try:
        return int(options.run(options))
    except AfviewerError as error:
        complain(error)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # as in `afviewer evaluate ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _parser(command: bool) -> argparse.ArgumentParser:
    """argparse cannot take either a file or a command, so there is one parser for each."""
    listing = "\n".join(f"  {name:10}{module.__doc__}" for name, module in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="afviewer",
        usage=None if command else "afviewer [FILE]\n       afviewer COMMAND ...",
        description="Find and review atrial fibrillation in Holter ECG.",
        epilog=f"commands (each has --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"afviewer {version('afviewer')}")
    if not command:
        view.add_arguments(parser)
        parser.set_defaults(run=view.run)
        return parser
    commands = parser.add_subparsers()
    for name, module in _COMMANDS.items():
        subparser = commands.add_parser(name, description=module.__doc__)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser
