"""Text in whichever encoding a recorder, a service or a spreadsheet has saved it."""

from __future__ import annotations

import codecs
import re

_MARKS = (
    *((mark, "utf-32") for mark in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    *((mark, "utf-16") for mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
)
#: So many first bytes tell the encoding.
_TELLING_BYTES = 4096


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zeros in every other byte show it."""
    head = content[:_TELLING_BYTES]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if not encoding and high_bytes.count(0) > 0.7 * len(high_bytes):
            encoding = name
    return encoding


def is_text(head: bytes) -> bool:
    """Whether the first bytes of a file hold next to no control characters."""
    sample = head.decode(_wide_encoding(head) or "latin-1", "replace")
    return len(re.findall(r"[\0-\x08\x0e-\x19]", sample)) <= 0.02 * len(sample) + 2


def decoded(content: bytes) -> str:
    """The text of a file, with Unix line ends and without invisible marks.

    Text that is not in Unicode is read as Windows-1252. In another code page that garbles only
    names, since all of them write digits and codes alike.
    """
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return re.sub("[\0\x1a\ufeff\u200b]", "", text)
