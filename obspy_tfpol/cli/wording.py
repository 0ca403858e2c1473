"""The library's messages in the words of the command line: flags in place of Python."""

from __future__ import annotations

import re
from collections.abc import Collection

_LOOP = r":? for tr in st: "
#: Each piece of Python that a message may hold, and what takes its place.
_PHRASES: list[tuple[str, str]] = [
    (r'st\.tfpol\.set_components\("(.*?)"\)', r"--set-components=\1"),
    (r'st\.select\(channel="(.*?)"\)', r"--select '\1'"),
    (
        _LOOP + r"tr\.stats\.network = ('.*?'); tr\.stats\.station = ('.*?')",
        r" --set-network \1 --set-station \2",
    ),
    (r"rotation=True", "--rotation"),
    (_LOOP + r"tr\.stats\.(network|station|location) = ('.*?')", r" --set-\1 \2"),
    (r'(:? for tr in st:)? tr\.stats\.gains = "(\w+)"', r" --set-gains \2"),
    (_LOOP + r"tr\.stats\.delta =", " --sample-interval"),
    (r"(: for tr in st: .*?, and then)? st\.merge\(method=1\)", " --merge"),
    (r"st\.interpolate\(.*?\)", "--resample"),
    (r"(?<=[Cc]ut the record)(?= to)", " with --trim"),
    (r"(?<=leave this sensor out)", " with --select"),
    (r"Pass offsets=( and delay=)?", r"Pass --offsets or --spread\1"),
    (
        r"Pair the traces of a shot gather with obspy_tfpol.*",
        "For a shot gather, use `tfpol ground-roll`.",
    ),
    (r"obspy_tfpol\.pair_components\(\)", "--pairing"),
    (r"obspy_tfpol\.survey\(\)", "`tfpol survey`"),
    (r" A script must call it under .*", ""),
    (r"\. If they are not, put each trace's factor in stats\.calib", ""),
    (r"Give UTCDateTimes", "Give UTC times"),
    (r",? or None for an open end", ""),
    (r"as in \((\d+), (\d+)\)", r"as in \1 \2"),
    (r"\bthe Stream\b", "the input"),
    (r"\[Errno -?\d+\] |\b(?:[A-Z][a-z]+|[A-Z]+)+(?:Error|Exception): ", ""),
]
#: A keyword with or without its value, outside any file name.
_KEYWORD = re.compile(
    r"(?<![\w./=,-])([a-z_]+)(?:(=)(\"\w*\"|'\w*'|\([^()]*\)|-?\d[\w.+-]*(?<!\.))?|(?![\w/-]|\.\w))"
)
#: Options whose names are no words of English, and so mean the flag wherever they stand.
_JARGON = re.compile(r"\w+_\w+|freqm..|(min|max)(magnitude|radius|depth)|(start|end)time|eventid")
#: Options that a remedy may name where the command has no such flag.
_ELSEWHERE = ("back_azimuth", "event", "inventory", "inclination", "time", "delay", "method")
_FLAG = re.compile(r"(?<![\w/-])--[a-z][a-z-]*")


def for_shell(text: str, known: Collection[str]) -> str:
    """A message for a command that has the `known` flags, less any remedy that it cannot follow."""

    def flag(found: re.Match[str]) -> str:
        name = f"--{found[1].replace('_', '-')}"
        if found[2] and name not in known and found[1] not in _ELSEWHERE:
            return found[0]  # part of a file's name, or of a server's answer
        wanted = name in known or found[1] in ("freqmin", "freqmax")
        if not found[2] and not (wanted and _JARGON.fullmatch(found[1])):
            return found[0]
        value = (found[3] or "").strip("()\"'").replace(",", "")
        return f"{name} {value}".rstrip()

    for phrase, words in _PHRASES:
        text = re.sub(phrase, words, text)
    cause, *rest = re.split(r"(?<=\.) (?=[A-Z])", _KEYWORD.sub(flag, text))
    usable = [
        sentence
        for sentence in rest
        if not (named := _FLAG.findall(sentence)) or any(name in known for name in named)
    ]
    return " ".join([cause, *usable])
