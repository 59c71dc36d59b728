"""The bundle's entry point."""

import multiprocessing
import os
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a batch's workers start through here too
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a windowed program on Windows has neither
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    from afviewer.cli import main

    sys.exit(main())
