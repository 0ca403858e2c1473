"""Time-frequency polarization analysis: which wave is this, and where did it come from?"""

from __future__ import annotations

import argparse
import atexit
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.flags import with_default_unit, with_repeated_flags
from obspy_tfpol.errors import OptionError, TfpolError, TfpolWarning
from obspy_tfpol.startup import INTERRUPTED
from obspy_tfpol.version import __version__

_COMMANDS = (
    "check",
    "analyze",
    "filter",
    "separate",
    "back-azimuth",
    "locate",
    "ellipticity",
    "phase-velocity",
    "noise",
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


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """The parser for all commands, or for `only` one, which saves importing the others."""
    parser = _Parser(prog="tfpol", description=__doc__, epilog=_STATUS, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"obspy-tfpol {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in [only] if only in _COMMANDS else _COMMANDS:
        module = import_module(f"obspy_tfpol.cli.commands.{name.replace('-', '_')}")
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
        command.set_defaults(run=module.run, flags=set(command._option_string_actions))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if argv is None:
        # Running as the program, whose objects are mostly modules. Collecting those wastes time.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    console = Console()
    signals_received: list[int] = []
    try:
        with warnings.catch_warnings():
            _print_warnings_on(console)
            words = with_repeated_flags(with_default_unit(sys.argv[1:] if argv is None else argv))
            arguments = build_parser(next(iter(words), None)).parse_args(words)
            console.flags = arguments.flags
            with _stoppable(signals_received):
                arguments.run(arguments, console)
        return console.status
    except (Exception, KeyboardInterrupt) as error:
        # A library that is interrupted while it loads may raise anything.
        if signals_received or isinstance(error, KeyboardInterrupt):
            console.tell(INTERRUPTED)
            return 130
        if os.environ.get("TFPOL_TRACEBACK"):
            raise
        console.tell("error: " + _error_message(error))
        return 2


def _print_warnings_on(console: Console) -> None:
    """Print this package's warnings, and hide other libraries', which are meant for programmers."""

    def show(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        if issubclass(category, TfpolWarning):
            console.tell("warning: " + message.args[0])

    warnings.simplefilter("ignore")
    warnings.simplefilter("always", TfpolWarning)
    warnings.showwarning = show


def _error_message(error: BaseException) -> str:
    if isinstance(error, TfpolError):
        return error.message
    if isinstance(error, MemoryError):
        return "out of memory. Use a narrower band or less data."
    if isinstance(error, OSError):
        return f"{f'{error.filename}: ' if error.filename else ''}{error.strerror or error}."
    return (
        "the command failed in a way that it does not foresee. Please report it, with what it "
        "prints when the environment has TFPOL_TRACEBACK=1."
    )


@contextmanager
def _stoppable(signals_received: list[int]) -> Iterator[None]:
    """Make Ctrl-C and SIGTERM raise `KeyboardInterrupt`, so that scratch files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(number: int, _: object) -> None:
        signals_received.append(number)
        raise KeyboardInterrupt

    def resend_signal(dropped: Any) -> None:
        """Send the signal again if Python dropped its exception, as it does in a finalizer."""
        if signals_received and dropped.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, signal.raise_signal, [signals_received[-1]]).start()

    signals = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    handlers = [signal.signal(number, stop) for number in signals]
    hook, sys.unraisablehook = sys.unraisablehook, resend_signal
    try:
        yield
    finally:
        sys.unraisablehook = hook
        for number, handler in zip(signals, handlers):
            signal.signal(number, handler)
