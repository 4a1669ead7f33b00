"""A record as it is shown: oriented where that is possible, and filtered."""

from dataclasses import dataclass

from hypomine.errors import RefusedError
from hypomine.events.observations import Band
from hypomine.mine.sensors import Network
from hypomine.signals.filters import band_passed
from hypomine.signals.onsets import rough_onset
from hypomine.signals.orientation import orient, upright
from hypomine.signals.records import Record, Trace


@dataclass(frozen=True)
class SensorSignal:
    """`traces` are east, north and up, unless `unoriented` says why they are as recorded."""

    traces: tuple[Trace, ...]
    unoriented: str | None
    onset: int
    period: float


def prepare(
    record: Record, network: Network, instant: int | None, band: Band | None
) -> dict[str, SensorSignal]:
    signals = {}
    for name, traces in record.traces.items():
        sensor, unoriented = network.at(name, instant), None
        if sensor is None:
            unoriented = f"{network.why_absent(name, instant)}."
        elif len(traces) == 1 and not sensor.triaxial:
            unoriented = f"{name} has one component. Select a triaxial sensor to fit a direction."
            traces = (upright(sensor, traces[0]),)
        else:
            try:
                traces = orient(sensor, traces)
            except RefusedError as refusal:
                unoriented = str(refusal)
        shown = tuple(band_passed(trace, band) for trace in traces)
        signals[name] = SensorSignal(shown, unoriented, *rough_onset(traces))
    return signals
