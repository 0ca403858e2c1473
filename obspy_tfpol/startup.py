"""Ctrl-C while the ``tfpol`` command loads the package, before any of its own code has run.

Importing this module does nothing in any other program.
"""

import os
import signal
import sys

INTERRUPTED = "interrupted; every file that was written is whole."


def leave(*_: object) -> None:
    """End at once. An exception would come out of a half-loaded library as a traceback."""
    os.write(2, f"tfpol: {INTERRUPTED}\n".encode())
    os._exit(130)


def _is_the_command() -> bool:
    """Workers get a copy of ``sys.argv``, but not of ``sys.orig_argv``."""
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":
        return sys.orig_argv[-len(sys.argv)].endswith("obspy_tfpol")
    name = program.replace("\\", "/").rpartition("/")[2]
    return (
        name in ("tfpol", "tfpol.exe") and "-c" not in sys.orig_argv[: -len(sys.argv) + 1 or None]
    )


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, leave)
