"""Runs the command line for `python -m afviewer`."""

import sys

from afviewer.cli import main

sys.exit(main())
