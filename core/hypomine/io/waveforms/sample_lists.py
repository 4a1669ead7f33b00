"""SLIST and TSPAIR: samples as text, under a TIMESERIES line for each trace."""

import re

import numpy as np

from hypomine.instants import parse_instant, seconds_between
from hypomine.io.waveforms.recording import DamagedError, Recorded, Recording, label_in

_HEADER = re.compile(
    rb"TIMESERIES +([^,\n]{0,200}), *(\d{1,18}) samples, *([^ ,]{1,30}) sps, *([^,\n]{1,40}), *"
    rb"(SLIST|TSPAIR)[^\n]*"
)
_STAMP = re.compile(rb"\d{4}-\d\d-\d\dT\S+")


def recognises(start: bytes) -> bool:
    return start.startswith(b"TIMESERIES ")


def read(data: bytes, recording: Recording) -> None:
    at = 0
    while at < len(data):
        header = _HEADER.match(data, at)
        if header is None or header[1].count(b"_") < 4:
            raise DamagedError("a TIMESERIES line cannot be read")
        network, *station, location, channel, _ = label_in(header[1]).split("_")
        code, count, rate = "_".join(station), int(header[2]), float(header[3])
        recording.claim(count)
        at = data.find(b"TIMESERIES", header.end()) % (len(data) + 1)
        body, start = data[header.end() : at], parse_instant(label_in(header[4]))
        if header[5] == b"TSPAIR" and (last := _STAMP.search(body.rstrip().rpartition(b"\n")[2])):
            taken = seconds_between(start, parse_instant(label_in(last[0])))
            if abs(taken * rate - (count - 1)) > max(0.5, 1e-6 * rate):
                raise DamagedError(f"the times of {code} {channel} do not fit its rate and count")
            body = _STAMP.sub(b"", body)
        samples = np.fromstring(body, sep=" ") if body.strip() else np.zeros(0)
        if len(samples) != count:
            raise DamagedError(f"{code} {channel} holds {len(samples):,} samples of {count:,}")
        trace = Recorded(code, channel, start, rate, samples, location=location, network=network)
        recording.traces.append(trace)
