"""Time-frequency polarization analysis: which wave is this, and where did it come from?"""

from __future__ import annotations

import argparse
import signal
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from obspy_tfpol.cli.report import Report
from obspy_tfpol.errors import OptionError, TfpolError, TfpolWarning
from obspy_tfpol.version import __version__

_COMMANDS = (
    "analyze",
    "filter",
    "separate",
    "back-azimuth",
    "ground-roll",
    "pick",
    "fetch",
    "survey",
)
_STATUS = (
    "Exit status: 0 done; 1 some sensors or files skipped, each named; 2 nothing could be done."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise OptionError(f"{message}. See `{self.prog} --help`.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="tfpol", description=__doc__, epilog=_STATUS, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"obspy-tfpol {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        # Loaded here, where Ctrl-C is caught, since it takes a moment.
        module = import_module(f"obspy_tfpol.cli.{name.replace('-', '_')}")
        summary = (module.__doc__ or "").split("\n")[0]
        command = commands.add_parser(
            name,
            help=summary[0].lower() + summary[1:-1],
            description=module.__doc__,
            epilog=_STATUS,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    report = Report()
    main_thread = threading.current_thread() is threading.main_thread()
    # Being terminated cleans up as Ctrl-C does.
    before: Any = main_thread and signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", TfpolWarning)
            warnings.showwarning = lambda message, *_, **__: report.tell(f"warning: {message}")
            arguments = build_parser().parse_args(argv)
            arguments.run(arguments, report)
        return report.status
    except (TfpolError, OSError) as error:
        report.tell(f"error: {error}")
        return 2
    except MemoryError:
        report.tell("error: out of memory. Use a narrower band, a larger --step or less data.")
        return 2
    except KeyboardInterrupt:
        report.tell("interrupted; every file that was written is whole.")
        return 130
    finally:
        if main_thread:
            signal.signal(signal.SIGTERM, before)
