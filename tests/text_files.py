"""SAF and PEER files, written line by line as their programs do."""

from pathlib import Path


def saf(path, stream, ids="VNE", row="{} {} {}", end="\n", encoding="utf-8", **keys):
    """`keys` change the header, and None leaves a line out."""
    stats = stream[0].stats
    header = {"STA_CODE": "SITE", "START_TIME": stats.starttime.strftime("%Y %m %d %H %M %S.%f")}
    header |= {"SAMP_FREQ": stats.sampling_rate, "NDAT": f"{stats.npts:010}", "UNITS": "Counts"}
    header |= {f"CH{number}_ID": name for number, name in enumerate(ids)} | {"STA_X": ""} | keys
    lines = ["SESAME ASCII data format (saf) v. 1    (this line must not be modified)"]
    lines += ["# Città, and SAMP_FREQ = 7 before decimation"]
    lines += [f"{key} = {value}" for key, value in header.items() if value is not None]
    lines += ["####" + "-" * 30, *(row.format(*x) for x in zip(*(t.data for t in stream)))]
    Path(path).write_bytes("".join(line + end for line in lines).encode(encoding))
    return Path(path)


def peer(path, values, line, units="G", size="NPTS={:7}, DT=   {:.4f} SEC,", field="{:15.7E}"):
    """`values` are one second apart, and `line` names the event, station and component."""
    quantity = {"G": "ACCELERATION", "CM/S": "VELOCITY", "CM": "DISPLACEMENT"}[units]
    lines = ["PEER NGA STRONG MOTION DATABASE RECORD", line]
    lines += [f"{quantity} TIME SERIES IN UNITS OF {units}", size.format(len(values), 1)]
    lines += ["".join(map(field.format, values[at : at + 5])) for at in range(0, len(values), 5)]
    Path(path).write_bytes("".join(f"{line}\r\n" for line in lines).encode())
    return Path(path)
