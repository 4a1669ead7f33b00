"""A record as it is shown: oriented where that is possible, and filtered."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from hypomine.errors import RefusedError
from hypomine.events.observations import Band
from hypomine.mine.sensors import Channel, Network
from hypomine.signals.filters import band_passed
from hypomine.signals.onsets import rough_onset
from hypomine.signals.orientation import channel_of, orient, upright
from hypomine.signals.records import Record, Trace

COUNTS, UNSCALED = "counts", "raw"


@dataclass(frozen=True)
class SensorSignal:
    """`traces` are east, north and up, unless `unoriented` says why they are as recorded."""

    traces: tuple[Trace, ...]
    unoriented: str | None
    unit: str
    onset: int
    period: float


def recorded_unit(traces: Iterable[Trace]) -> str:
    """Counts are whole. Other samples are in a unit that their file does not name."""
    return UNSCALED if any((trace.samples[:1000] % 1 > 0).any() for trace in traces) else COUNTS


def _unit(channel: Channel | None, recorded: str) -> str:
    if channel is None or channel.gain is None:
        return recorded
    return "m/s²" if channel.accelerometer else "m/s"


def prepare(
    record: Record, network: Network, instant: int | None, band: Band | None
) -> dict[str, SensorSignal]:
    signals = {}
    for name, traces in record.traces.items():
        sensor, unoriented, unit = network.at(name, instant), None, recorded_unit(traces)
        if sensor is None:
            unoriented = f"{network.why_absent(name, instant)}."
        elif len(traces) == 1 and not sensor.triaxial:
            unoriented = f"{name} has one component. Select a triaxial sensor to fit a direction."
            channel, trace = channel_of(sensor, traces[0]), upright(sensor, traces[0])
            if channel and channel.gain:
                trace = replace(trace, samples=trace.samples / abs(channel.gain))
                unit = _unit(channel, unit)
            traces = (trace,)
        else:
            try:
                channel = next(filter(None, (channel_of(sensor, t) for t in traces)), None)
                traces, unit = orient(sensor, traces), _unit(channel, unit)
            except RefusedError as refusal:
                unoriented = str(refusal)
        shown = tuple(band_passed(trace, band) for trace in traces)
        signals[name] = SensorSignal(shown, unoriented, unit, *rough_onset(traces))
    return signals


def has_samples(traces: Iterable[Trace], instant: int) -> bool:
    """Whether any of them was recording then: not before its start, after its end or in a gap."""
    return any(
        trace.start <= instant <= trace.end
        and math.isfinite(trace.samples[round(trace.index_of(instant))])
        for trace in traces
    )
