"""The hidden files that `files.atomic` writes first, and the removal of those of killed processes.

A scratch file's name says which process on which machine writes it. That machine can therefore
tell whether the writer still runs. Any other goes by the time since the file last changed. File
locks would not tell more, since many clusters' file systems keep them to one machine or lack them.
"""

from __future__ import annotations

import hashlib
import os
import re
import secrets
import socket
import stat
import time
from contextlib import suppress
from pathlib import Path

#: A scratch file's name. Earlier releases did not name the writer.
_NAME = re.compile(
    r"\.(?:tfpol-(?P<machine>[0-9a-f]{12})-(?P<pid>[0-9]{1,10})-(?P<start>[0-9]+)-)?"
    r"[0-9a-f]{12}\.part(?:\.[^.]*)?"
)
#: Seconds without a change, after which another machine's file counts as abandoned. A file being
#: written changes every few seconds, but a cluster may suspend a job for hours.
_IDLE_ELSEWHERE = 86400.0
#: The same for a file of an earlier release. It allows for a file server whose clock is off.
_IDLE_UNNAMED = 3600.0
#: A folder with more names than this is searched only once in so many seconds. Otherwise the time
#: to fill a folder would grow with the square of the number of its files.
_MANY_NAMES, _SEARCH_INTERVAL = 500, 60.0
#: The start time of a process on a system that does not tell it.
_UNKNOWN_START = "0"

#: When each large folder was last searched, by `time.monotonic`.
_last_search: dict[Path, float] = {}


def scratch_path(target: Path) -> Path:
    """A new name beside `target`. It keeps the suffix, by which some writers choose the format."""
    writer = f"{_this_machine()}-{os.getpid()}-{_start_time(os.getpid())}"
    return target.with_name(f".tfpol-{writer}-{secrets.token_hex(6)}.part{target.suffix}")


def remove_abandoned(folder: Path) -> None:
    """Remove the scratch files in a folder whose writers have gone, as far as that is permitted."""
    folder, now = folder.absolute(), time.monotonic()
    if folder in _last_search and now - _last_search[folder] < _SEARCH_INTERVAL:
        return
    with suppress(OSError):
        names = [path.name for path in folder.iterdir()]
        if len(names) > _MANY_NAMES:
            _last_search[folder] = now
        for name in filter(None, map(_NAME.fullmatch, names)):
            with suppress(OSError):  # it is another user's, or has gone meanwhile
                if _is_abandoned(name, (folder / name[0]).lstat()):
                    (folder / name[0]).unlink()


def _is_abandoned(name: re.Match[str], status: os.stat_result) -> bool:
    if not stat.S_ISREG(status.st_mode):
        return False
    idle = time.time() - status.st_mtime
    if name["machine"] is None:
        return idle > _IDLE_UNNAMED
    if os.name != "posix":  # on Windows, `os.kill` would signal the process and not look for it
        return idle > _IDLE_ELSEWHERE
    if _is_running(int(name["pid"]), name["start"]):
        return False
    return name["machine"] == _this_machine() or idle > _IDLE_ELSEWHERE


def _this_machine() -> str:
    """A hash of what gives a process id its meaning: the host, its boot and any container."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text("ascii"))
    with suppress(OSError):
        parts.append(str(Path("/proc/self/ns/pid").readlink()))
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:12]


def _start_time(pid: int) -> str:
    """When a process started, in Linux's clock ticks. It tells apart two that have had one id."""
    try:
        # It is the 22nd field. The second is the program's name in parentheses, with any spaces.
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[19].decode()
    except (OSError, IndexError):
        return _UNKNOWN_START


def _is_running(pid: int, start: str) -> bool:
    try:
        with suppress(PermissionError):  # it is another user's process
            os.kill(pid, 0)  # which sends no signal
    except (ProcessLookupError, OverflowError):
        return False
    return start == _UNKNOWN_START or _start_time(pid) in (start, _UNKNOWN_START)
