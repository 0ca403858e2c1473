"""Shot files built byte by byte, with the byte numbers of the standards."""

import struct
from pathlib import Path

import numpy as np

OFFSETS = [120, 180, 240, 300]
FAN = {"velocity": (250, 700), "frequency": (0, 18)}
FLAGS = ["--velocity", 250, 700, "--frequency", 0, 18]
PAGE = b"((SEG: EndText))".ljust(3200)


def scene(offsets=OFFSETS, delta=0.002, count=900):
    """A reflection, and ground roll at 380 m/s that is four times as strong."""
    t, x = np.arange(count) * delta, np.array(offsets, float)[:, None]
    late, slow = t - np.hypot(0.45, x / 2200), t - x / 380
    reflection = np.exp(-((late / 0.015) ** 2)) * np.cos(100 * np.pi * late)
    return reflection, 4 * np.exp(-((slow / 0.1) ** 2)) * np.sin(16 * np.pi * slow)


def removed(samples, parts, scale=1):
    """By how many decibels the ground roll is weaker."""
    return 10 * np.log10((parts[1] ** 2).sum() / ((samples / scale - parts[0]) ** 2).sum())


def block(size, fields, endian=">", first=1):
    """Bytes with ``{byte: (struct code, value)}`` set; a plain value has 16 bits."""
    out = bytearray(size)
    for byte, value in fields.items():
        code, value = value if isinstance(value, tuple) else ("H", value)
        struct.pack_into(endian + code, out, byte - first, value)
    return bytes(out)


def segy(path, rows, file=(), trace=(), each=(), *, endian=">", pack=None, **parts):
    """`file` and `trace` change the headers, and `each` has a further dictionary for each trace.

    `parts` are the bytes of a `label`, of `pages`, of `extras` after each header and of a `tail`.
    """
    head = {3217: 2000, 3221: len(rows[-1]) % 65536, 3225: 5, 3501: 256} | dict(file)
    data = parts.get("label", b"") + "C 1 CLIENT".ljust(3200).encode("cp037")
    data += block(400, head, endian, 3201) + parts.get("pages", b"")
    data = b"" if parts.get("su") else data
    for row, offset, own in zip(rows, parts.get("offsets", OFFSETS), each or [{}] * len(rows)):
        fields = {29: 1, 37: ("i", offset), 115: len(row) % 65536, 117: 2000} | dict(trace) | own
        data += block(240, fields, endian) + parts.get("extras", b"")
        data += pack(row) if pack else row.astype(f"{endian}f4").tobytes()
    Path(path).write_bytes(data + parts.get("tail", b""))
    return Path(path)


def seg2(path, rows, keys, common=("ACQUISITION_DATE 04/MAY/2021", "ACQUISITION_TIME 09:30:00")):
    """`keys` has a dictionary of strings for each trace."""

    def text(lines):
        joined = b"".join(struct.pack("<H", len(x) + 3) + f"{x}\0".encode() for x in lines)
        return joined.ljust(len(joined) // 4 * 4 + 8, b"\0")

    traces = []
    for row, own in zip(rows, keys):
        strings = text([f"{key} {value}" for key, value in own.items()])
        fields = {
            1: 0x4422,
            3: 32 + len(strings),
            5: ("I", 4 * len(row)),
            9: ("I", len(row)),
            13: 4,
        }
        traces.append(block(32, fields, "<") + strings + row.astype("<f4").tobytes())
    count, top = len(traces), text(common)
    starts = 32 + 4 * count + len(top) + np.cumsum([0, *map(len, traces[:-1])])
    head = block(32, {1: 0x3A55, 3: 1, 5: 4 * count, 7: count, 9: 1, 12: 0x0A01}, "<")
    Path(path).write_bytes(head + starts.astype("<u4").tobytes() + top + b"".join(traces))
    return Path(path)
