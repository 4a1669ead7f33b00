"""ObsPy's objects, which are told by their shapes so that ObsPy need not be loaded.

A Catalog or an Inventory passes through QuakeML or StationXML, and so means what its file would.
"""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol, runtime_checkable

import numpy as np

from hypomine.errors import HypomineError, InputError
from hypomine.events.observations import Event
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.writing import Export
from hypomine.io.exchange.quakeml_writing import write_quakeml
from hypomine.io.waveforms.channel_names import Naming
from hypomine.io.waveforms.miniseed import CODE_LETTERS
from hypomine.io.waveforms.reading import WaveformFile, file_of
from hypomine.io.waveforms.recording import Recorded, Recording
from hypomine.mine.sensors import Network


@runtime_checkable
class Stream(Protocol):
    traces: Any

    def split(self) -> Any: ...


@runtime_checkable
class Inventory(Protocol):
    networks: Any


@runtime_checkable
class Catalog(Protocol):
    events: Any
    resource_id: Any


@runtime_checkable
class ObspyEvent(Protocol):
    picks: Any
    resource_id: Any


def read_stream(stream: Stream, conventions: Conventions, network: Network) -> WaveformFile:
    """A masked sample is a gap."""
    recording = Recording(conventions)
    for trace in stream.traces:
        told = trace.stats
        if trace.data.dtype.kind in "iuf":
            samples = np.ma.filled(trace.data.astype(np.float64), np.nan)
            timed = told.starttime.ns, told.sampling_rate, samples
            codes = {"location": told.location, "network": told.network}
            recording.traces.append(Recorded(told.station, told.channel, *timed, **codes))
    # ObsPy holds a name of any length, but one that it read from miniSEED has been cut short.
    whole = all(each.code in network for each in recording.traces)
    naming = Naming(conventions.channel_map, network, None if whole else CODE_LETTERS)
    try:
        return file_of(Path("Stream"), recording, naming)
    except InputError as error:
        raise InputError(f"The Stream cannot be used: {str(error).rstrip('.')}.") from None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """For `saved`. An error that names a file in it names only the kind of object."""
    with TemporaryDirectory(prefix="hypomine-") as folder:
        try:
            yield Path(folder)
        except HypomineError as error:
            error.args = (str(error).replace(f"{folder}{os.sep}", ""),)
            raise


def saved(given: Stream | Inventory | Catalog | ObspyEvent, folder: Path) -> Path:
    """As a file in the folder. A Stream's is named for its start, and the others for their kind."""
    import obspy

    kind = stem = type(given).__name__
    value: Any = obspy.Catalog([given]) if isinstance(given, ObspyEvent) else given
    suffix, form = "", "STATIONXML" if isinstance(given, Inventory) else "QUAKEML"
    if isinstance(given, Stream):
        value, suffix, form = _for_miniseed(given), ".mseed", "MSEED"
        stem = min(trace.stats.starttime for trace in value).strftime("%Y%m%d-%H%M%S")
    path, count = folder / f"{stem}{suffix}", 1
    while path.exists():
        path = folder / f"{stem}-{(count := count + 1)}{suffix}"
    try:
        with warnings.catch_warnings(action="ignore"):
            value.write(str(path), format=form)
    except Exception as error:  # ObsPy raises every kind
        raise InputError(f"ObsPy cannot write this {kind}, so it is not whole: {error}") from None
    return path


def _for_miniseed(stream: Stream) -> Any:
    import obspy

    traces, labels = [], dict[tuple[str, ...], str]()
    for trace in stream.split():
        told = trace.stats
        short = told.network[:2], told.station[:CODE_LETTERS], told.location[:2], told.channel[:3]
        if (other := labels.setdefault(short, trace.id)) != trace.id:
            raise InputError(
                f"A project keeps a Stream as miniSEED, where {other} and {trace.id} would share "
                "a code. Shorten them, and name their sensors in the conventions' channel_map."
            )
        if len(trace) and trace.data.dtype.kind in "iuf":
            kept = trace.data.dtype in (np.int32, np.float32)
            keys = "network", "station", "location", "channel", "starttime", "sampling_rate"
            samples = np.ascontiguousarray(trace.data, None if kept else np.float64)
            traces.append(obspy.Trace(samples, {key: told[key] for key in keys}))
    if not traces:
        raise InputError("The Stream cannot be used: it holds no samples.")
    return obspy.Stream(traces)


def catalog_of(export: Export) -> tuple[Any, list[str]]:
    """With notes for the analyst."""
    import obspy

    with scratch_folder() as folder:
        notes = write_quakeml(path := folder / "Catalog", export)
        with path.open("rb") as file:
            return obspy.read_events(file, format="QUAKEML"), notes


def with_origins(given: Any, events: Sequence[Event], located: Any) -> Any:
    """A copy of a Catalog, with the origins of `located`, which was written from its `events`."""
    from obspy.core.event import ResourceIdentifier

    copy = given.copy()
    for theirs, event, ours in zip(copy, events, located, strict=True):
        identifiers = {}
        for pick, written in zip(event.picks, ours.picks, strict=True):
            codes = pick.sensor, written.waveform_id.station_code, *pick.sensor.split(".")
            fitting = (
                each.resource_id
                for each in theirs.picks
                if abs(each.time.ns - pick.time) <= 1000
                and each.waveform_id.station_code.strip().casefold() in map(str.casefold, codes)
            )
            identifiers[written.resource_id.id] = next(fitting, None)
        for origin in ours.origins:
            # Fresh, since the event may hold one of our origins already.
            for each in (origin, *origin.arrivals):
                each.resource_id = ResourceIdentifier()
            for arrival in origin.arrivals:
                arrival.pick_id = identifiers[arrival.pick_id.id]
            theirs.origins.append(origin)
            theirs.preferred_origin_id = origin.resource_id.id
        theirs.scope_resource_ids()
    return copy
