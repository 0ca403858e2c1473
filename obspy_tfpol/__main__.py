"""``python -m obspy_tfpol`` is the command ``tfpol``."""

import sys

from obspy_tfpol.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
