"""The decorator of every public function. It checks the keywords and completes the docstring.

Each public function spells out its keywords, so that editors and type checkers see them. Those that
many functions share are explained once, in `SHARED`. A function whose options are mostly those of
one other function takes that one's explanations, with `options_as_in`.
"""

from __future__ import annotations

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import ParamSpec, TypeVar

from obspy_tfpol.errors import UnknownOptionError, suggest

P = ParamSpec("P")
R = TypeVar("R")

_SHARED = """
errors : {"raise", "skip"}
    With "skip", a sensor that cannot be used is left out with a warning.
rotation : bool
    Whether to use the station's rotation channels too. They have the instrument code J.
translation : {"acceleration", "velocity", "displacement"}, optional
    What the translation channels hold, when they are used with rotation channels. By default
    the metadata and the phase of the data say which.
back_azimuth : float or dict, optional
    The direction toward the source, in degrees clockwise from north. A dict has one for each
    station or sensor id. By default it follows from `event`, or else from the traces' headers.
event : Event, Origin or Catalog, optional
    The source. From a Catalog, each stretch of data without gaps takes the event that happened
    during it, or else in the three hours before it. A single event is used whatever its time,
    with a warning if it does not fit.
inventory : Inventory, optional
    The stations' coordinates, and the azimuths, dips and sensitivities of their channels. By
    default they come from the traces' headers and channel codes.
inclination : float or dict, optional
    The angle of the L component from the vertical, in degrees, for data in the LQT frame. A
    dict has one for each station or sensor id. By default it is ``stats.inclination``.
transform : {"morlet", "paul", "stockwell"}
    The wavelet of the time-frequency transform; "stockwell" is the S-transform.
width : float, optional
    The length of the wavelet, without unit: Morlet's sigma, Paul's order or Stockwell's k. A
    longer wavelet resolves frequency better and time worse. The defaults are 1.5, 8 and 1.
freqmin : float, optional
    The lowest frequency in Hz. By default it is that of the longest wavelet that fits in the
    record.
freqmax : float, optional
    The highest frequency in Hz. By default it is 0.4 times the sampling rate.
voices_per_octave : float, optional
    The number of frequencies (voices) in an octave. By default it is 8, or more if `width`
    needs it.
frequencies : array_like, optional
    The exact frequencies in Hz, in place of `freqmin`, `freqmax` and `voices_per_octave`.
workers : int, optional
    The number of threads. By default there is one for each core.
progress : bool, optional
    Whether to show a progress bar. By default one appears after a second, on a terminal or in a
    notebook.
method : {"adaptive", "instantaneous", "spectral", "windowed"}
    How the covariance of the components is estimated in each time-frequency cell. "adaptive" is
    the method of Kulesh (2008), "instantaneous" uses the cell alone, and "spectral" averages
    the spectral matrix over time. "windowed" is the classical sliding window, and needs
    ``transform="hilbert"``.
cycles : float
    The length of the covariance window in periods, for the methods "adaptive" and "spectral".
window : {"pair", "mean"}
    Whether the adaptive covariance window follows the instantaneous frequency of each pair of
    components, or the mean of all components.
window_length : float, optional
    The length of the sliding window in seconds, for ``method="windowed"``.
max_bytes : float
    The limit on the size of the result, in bytes. A larger one is refused before any work is
    done.
connections : int
    The most requests to an FDSN service at one time. A host's own limit, which is 5 or
    less, takes precedence.
requests_per_second : float, optional
    The most requests per second to an FDSN service. By default it is 10, or the lower limit
    that the host publishes. Limits that its replies state are always obeyed.
outfile : str or Path, optional
    The file to save the figure in; its suffix gives the format. By default the figure is shown.
dynamic_range : float
    The range of amplitudes that is shown, in dB below the peak. Weaker cells are white.
"""
#: The shared options that have a default of their own, which None stands for.
_NONE_MEANS_DEFAULT = {
    *("transform", "method", "cycles", "window", "rotation"),
    *("remove_response", "retry", "connections", "retries", "backoff", "timeout"),
}
_PARAMETERS = re.compile(r"^Parameters\n-+\n(.*?)(?=\n\n\w[\w ]*\n-{3,}|\Z)", re.M | re.S)


def entries(section: str) -> dict[str, str]:
    """The text of each entry in a numpydoc section, under each of the names that it explains."""
    by_name: dict[str, str] = {}
    for entry in re.findall(r"^\S.*(?:\n+ .*)*", section, re.M):
        names = entry.partition("\n")[0].partition(" :")[0]
        by_name |= {name.lstrip("*\\"): entry for name in names.split(", ")}
    return by_name


#: The numpydoc entry of each shared option.
SHARED = entries(_SHARED)


def completed(docstring: str, arguments: list[str], shared: Mapping[str, str] = SHARED) -> str:
    """A docstring whose Parameters follow the order of the `arguments`, `shared` ones included.

    A function's own entry takes the place of the shared one.
    """
    text = inspect.cleandoc(docstring)
    if (section := _PARAMETERS.search(text)) is None:
        return docstring
    known = {**shared, **entries(section[1])}
    listed = "\n".join(dict.fromkeys(known[name] for name in arguments if name in known))
    text = text[: section.start(1)] + listed + text[section.end(1) :]
    return textwrap.indent(text, "    ").lstrip()


def options_as_in(model: Callable[..., object]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Explain the arguments that a function has no entry for as the function `model` does.

    It goes below `public`, so that the entries of the model take precedence over `SHARED`.
    """
    section = _PARAMETERS.search(inspect.cleandoc(model.__doc__ or ""))

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        if section and function.__doc__:  # python -OO removes docstrings
            arguments = list(inspect.signature(function).parameters)
            function.__doc__ = completed(function.__doc__, arguments, entries(section[1]))
        return function

    return decorate


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function public: check its keywords, and add the shared options to its docstring.

    An unknown keyword is refused, with a suggestion. For some shared options, None stands for the
    function's own default.
    """
    parameters = inspect.signature(function).parameters
    known = list(parameters)
    takes_any_keyword = any(p.kind == p.VAR_KEYWORD for p in parameters.values())
    none_means_default = _NONE_MEANS_DEFAULT & {*known}

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name in list(kwargs):
            if name not in known and not takes_any_keyword:
                raise UnknownOptionError(
                    f"unknown option {name!r} for {function.__name__}.",
                    suggest(name, known[1:] or known),
                )
            if kwargs[name] is None and name in none_means_default:
                del kwargs[name]
        return function(*args, **kwargs)

    if function.__doc__:  # python -OO removes docstrings
        checked.__doc__ = completed(function.__doc__, known)
    return checked
