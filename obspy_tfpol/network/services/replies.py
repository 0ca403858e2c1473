"""What a failed request means: whether to try again, whether to ask for less, and its reason.

ObsPy's errors carry little but their text, and services do not agree on HTTP statuses. Much of this
module therefore looks for words in the text.
"""

from __future__ import annotations

import html
import re
import zlib
from http.client import HTTPException

from obspy.clients.fdsn import header

#: The HTTP statuses of timeouts, overload and server errors, which are worth another try.
_TRANSIENT_STATUSES = (408, 425, 429, 500, 502, 503, 504)
#: A request was too large if the reason has words of both of these kinds.
_WORDS_FOR_EXCESS = re.compile(
    r"(?i)too (many|much|large|big|long)|exceed|more than \d|\blimit|maximum|narrow|reduce|refine"
)
_WORDS_FOR_DATA = re.compile(
    r"(?i)event|result|row|match|sample|\bdata\b|byte|\dM|MB|size|span|window|day|channel"
)
_WORDS_FOR_RATE = re.compile(r"(?i)too many (requests|connections)|rate.?limit|per (second|minute)")
#: A gateway's "no route matched" is not among these, since it means a wrong address.
_WORDS_FOR_NO_DATA = re.compile(
    r"(?i)\bno (matching )?(data|content|events?|stations?|channels?|results?)\b(?! service)"
    r"|\bnothing match"
)
#: The line of a routing service's answer that names a data centre.
_ROUTE = re.compile(r"(?m)^\s*(\w+=)?https?://")
#: A line that is neither a comment nor a keyword of the request, which some services repeat.
_NO_KEYWORD = re.compile(r"(?m)^(?!\s*(#|\w+=|$))")
#: FDSN's error text goes on with these, after the reason.
_BOILERPLATE = re.compile(r"Usage details|Request:|Request Submitted|Service version")
#: What ObsPy and urllib put around the text of a network error.
_WRAPPING = re.compile(r"^Unknown Error \(\w+\): |<urlopen error |>$|\[Errno -?\d+\] ")
_HTML_MARKUP = re.compile(r"(?s)<(style|script|head)\b.*?</\1>|</?[a-zA-Z!?][^>]*>")
#: Characters. A server may answer with a whole web page.
_LONGEST_REASON = 300
#: In ObsPy's errors, the body of the server's reply follows these words.
SERVER_SAID = "Detailed response of server:"


class BrokenAnswerError(HTTPException):
    """The server reported success, but the body is empty, cut short or not what was asked for."""


class TooLargeError(Exception):
    """The service wants to be asked for less at a time."""


def http_status(error: Exception) -> int | None:
    """The HTTP status behind one of ObsPy's errors, or None if the server did not answer."""
    match = re.match(r"Unknown HTTP code: (\d+)", str(error))
    return int(match[1]) if match else getattr(error, "status_code", None)


def reason_of(error: Exception) -> str:
    """The status and the server's own words on one line, or else what failed in the network."""
    text = str(error)
    if SERVER_SAID in text:
        reason = text.partition(SERVER_SAID)[2]
    elif "IncompleteRead" in text:
        reason = "the answer is cut short"
    else:
        reason = _WRAPPING.sub("", text.strip().split("\n")[0])
    reason = html.unescape(_BOILERPLATE.split(_HTML_MARKUP.sub(" ", reason))[0])
    reason = " ".join(reason.split())[:_LONGEST_REASON].rstrip(". ")
    status = http_status(error)
    return f"status {status}, {reason}".rstrip(", ") if status else reason or "no answer"


def is_transient(error: Exception) -> bool:
    """Whether another try may succeed."""
    if status := http_status(error):
        return status in _TRANSIENT_STATUSES
    network_errors = (header.FDSNTimeoutException, HTTPException, OSError, EOFError, zlib.error)
    wrapped_by_obspy = str(error).startswith("Unknown Error") and "FDSN" not in str(error)
    return wrapped_by_obspy or isinstance(error, network_errors)


def says_no_data(error: Exception) -> bool:
    """Whether a 404 stands for "no data", as FDSN allows, and not for a wrong address."""
    return http_status(error) == 404 and bool(_WORDS_FOR_NO_DATA.search(reason_of(error)))


def has_routes(text: str) -> bool:
    """Whether a routing service's answer has routes. One that is not "no data" either raises."""
    is_page = text.lstrip().startswith("<")
    is_empty = _WORDS_FOR_NO_DATA.search(text) or not _NO_KEYWORD.search(text)
    if is_page or not (_ROUTE.search(text) or is_empty):
        raise BrokenAnswerError(f"{SERVER_SAID} it sent no routes, but: {text}")
    return bool(_ROUTE.search(text))


def advice_for(error: Exception) -> str:
    """What to do about a failure that another try would not mend."""
    if http_status(error) in (401, 403):
        return "Check the login, and whether the data are restricted"
    return "Check the address and query"


def is_rate_limited(error: Exception) -> bool:
    """Whether the service says that requests come too fast."""
    return http_status(error) == 429 or bool(_WORDS_FOR_RATE.search(reason_of(error)))


def is_too_large(error: Exception) -> bool:
    """Whether the service says that the request asks for too much.

    FDSN has the status 413 for this, but services also say it in words with 400, 403, 500 and 200.
    """
    if http_status(error) == 413:
        return True
    answered = http_status(error) or isinstance(error, BrokenAnswerError)
    reason = reason_of(error)
    says_so = answered and _WORDS_FOR_EXCESS.search(reason) and _WORDS_FOR_DATA.search(reason)
    return bool(says_so) and not is_rate_limited(error)
