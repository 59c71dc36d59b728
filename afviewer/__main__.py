import sys

from afviewer.cli import main

sys.exit(main())
