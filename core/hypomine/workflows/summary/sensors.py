"""Which sensors were silent, noisy or late in a period."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from hypomine._progress import Progress, unheeded
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.seismicity.foci import Rows
from hypomine.signals.records import Trace
from hypomine.workflows.records import record_of
from hypomine.workflows.summary.activity import Activity

_MOST_EVENTS, _MOST_RECORDS, _MOST_BYTES = 400, 16, 100e6
FEWEST_RESIDUALS, _FEWEST_RECORDS, _FEWEST_PEERS, _FEWEST_SAMPLES = 5, 3, 4, 20
# Times the usual noise. Sites differ more from each other than from day to day.
_OVER_OWN, _OVER_OTHERS = 3.0, 5.0
# How seldom a working sensor would miss so many events on end.
_CHANCE = 1e-4
# A channel's sensor, code and rate.
_Channel = tuple[str, str, float]


@dataclass
class Health:
    """What was found, and from how many `picked` events, `located` events and `records`.

    `silent` sensors have no pick, `stopped` ones none since an instant, and `dead` ones a flat
    trace. `noisy` gives a ratio, and whether that is to the sensor's own past. `late` gives the
    median residual, and `clocks` a recorder's median, least and greatest offset, in seconds.
    """

    picked: int = 0
    located: int = 0
    records: int = 0
    silent: list[str] = field(default_factory=list)
    stopped: dict[str, int] = field(default_factory=dict)
    dead: list[str] = field(default_factory=list)
    noisy: dict[str, tuple[float, bool]] = field(default_factory=dict)
    noise_judged: bool = False
    late: dict[str, float] = field(default_factory=dict)
    clocks: dict[str, tuple[float, float, float]] = field(default_factory=dict)


def health_of(project: Project, activity: Activity, progress: Progress = unheeded) -> Health:
    columns, rows, network = activity.events.columns, activity.rows, project.network()
    picked = rows[(activity.own("picks") > 0) & (activity.own("kind") != "noise")]
    events = [project.events.get(name) for name in columns["name"][_spread(picked, _MOST_EVENTS)]]
    health = Health(picked=len(picked))
    _find_silent(health, project, network, events, activity)
    sound = columns["name"][_spread(picked[~activity.foci.not_tremors[picked]], _MOST_EVENTS)]
    _find_late(health, list(project.origins.all_preferred(sound).values()))

    recorded = np.flatnonzero(columns["has_record"])
    own = _spread(rows[activity.own("has_record")], _MOST_RECORDS)
    earlier = recorded[columns["time"][recorded] < activity.span[0]][-20 * _MOST_RECORDS :]
    now, health.records = _noise(project, network, columns["name"][own], progress)
    if now:
        past = columns["name"][_spread(earlier, _MOST_RECORDS)]
        _find_noisy(health, network, now, _noise(project, network, past, progress)[0], activity)
    return health


def _spread(rows: Rows, most: int) -> Rows:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]


def _find_silent(
    health: Health, project: Project, network: Network, events: Sequence[Event], activity: Activity
) -> None:
    kept = activity.own("kind") != "noise"
    times = dict(zip(activity.own("name")[kept], map(int, activity.own("time")[kept]), strict=True))
    heard: dict[str, list[tuple[int, bool]]] = defaultdict(list)
    for event in sorted(events, key=lambda each: times[each.name]):
        sensors = {pick.sensor for pick in event.picks if not pick.rejected}
        for sensor in network.in_service(onset := times[event.name]):
            heard[sensor.name].append((onset, sensor.name in sensors))
    suspects = {}
    for name, own in heard.items():
        hits = [place for place, (_, hit) in enumerate(own) if hit]
        missed = len(own) - 1 - max(hits, default=-1)
        # The chance that, of all the orders of its hits and misses, these come last.
        if not hits or math.comb(len(own) - missed, len(hits)) < _CHANCE * math.comb(
            len(own), len(hits)
        ):
            suspects[name] = own[len(own) - missed][0]
    # The events were only a sample, so the suspects' picks are all looked through.
    latest: dict[str, int] = {}
    for event_name, _, name, _ in project.events.read_at(suspects):
        if event_name in times:
            latest[name] = max(latest.get(name, activity.span[0]), times[event_name])
    health.silent = sorted(suspects.keys() - latest.keys())
    health.stopped = {name: last for name, last in sorted(latest.items()) if last < suspects[name]}


def _find_late(health: Health, origins: Sequence[Origin]) -> None:
    residuals: dict[str, list[float]] = defaultdict(list)
    offsets: dict[str, list[float]] = defaultdict(list)
    for origin in origins:
        health.located += bool(origin.arrivals)
        for arrival in (each for each in origin.arrivals if each.phase == "P"):
            residuals[arrival.sensor].append(arrival.residual)
        for recorder, offset in origin.figures.get("clock_offsets", {}).items():
            offsets[recorder].append(offset)
    if not residuals:
        return
    scatter = 1.48 * median(abs(each) for own in residuals.values() for each in own)
    for name, own in sorted(residuals.items()):
        middle = median(own)
        error = 1.25 * 1.48 * median(abs(each - middle) for each in own) / math.sqrt(len(own))
        if len(own) >= FEWEST_RESIDUALS and abs(middle) > 3 * max(scatter, error):
            health.late[name] = middle
    for name, own in sorted(offsets.items()):
        if abs(median(own)) > 3 * scatter or max(map(abs, own)) > 30 * scatter:
            health.clocks[name] = median(own), min(own), max(own)


def _noise(
    project: Project, network: Network, names: Sequence[str] | Rows, progress: Progress
) -> tuple[dict[_Channel, list[float]], int]:
    """Each channel's noise in counts, record by record, and how many records were read."""
    levels: dict[_Channel, list[float]] = defaultdict(list)
    count = size = 0
    for done, name in enumerate(names):
        progress(done, len(names))
        event = project.events.get(str(name))
        traces = record_of(project, network, event).traces
        for trace in (each for own in traces.values() for each in own):
            if (sensor := network.at(trace.sensor, trace.start)) is None:
                continue
            # Another recorder's picks are by another clock.
            mates = {each.name for each in network if each.recorder == sensor.recorder}
            onset = min((p.time for p in event.picks if p.sensor in mates), default=None)
            if math.isfinite(level := _noise_of(trace, onset)):
                levels[trace.sensor, trace.channel, trace.rate].append(level)
        count += bool(traces)
        size += sum(x.stat().st_size for x in project.records.files_of(event.name) if x.is_file())
        if size > _MOST_BYTES:
            break
    return levels, count


def _noise_of(trace: Trace, onset: int | None) -> float:
    """The RMS before the onset, or without one in the trace's quietest tenth."""
    if onset is None:
        parts = np.array_split(trace.samples, 10)
    else:
        parts = [trace.samples[: int(0.9 * trace.between(trace.start, onset).stop)]]
    parts = [part[np.isfinite(part)] for part in parts]
    level = min((float(x.std()) for x in parts if len(x) >= _FEWEST_SAMPLES), default=math.nan)
    # Noise below one count leaves a live channel flat too.
    return level if level or trace.fault == "dead" else math.nan


def _find_noisy(
    health: Health,
    network: Network,
    now: dict[_Channel, list[float]],
    past: dict[_Channel, list[float]],
    activity: Activity,
) -> None:
    levels = {key: median(own) for key, own in now.items()}
    health.dead = sorted({f"{key[0]} {key[1]}" for key, level in levels.items() if not level})
    # Channels are set against those of the same recorder, rate and unit.
    peers: dict[tuple[object, ...], dict[_Channel, float]] = defaultdict(dict)
    for key, level in levels.items():
        sensor = network.at(key[0], activity.span[1] - 1) or network.at(key[0], activity.span[0])
        if sensor and level:
            channel = sensor.channel(key[1])
            gain = abs(channel.gain) if channel and channel.gain else None
            unit = gain and channel and channel.accelerometer
            peers[sensor.recorder, key[2], unit][key] = level / (gain or 1)
    for group in peers.values():
        for key, level in group.items():
            before = [each for each in past.get(key, ()) if each]
            others = {name: x for (name, *_), x in group.items() if name != key[0]}
            if own := len(before) >= _FEWEST_RECORDS:
                ratio = levels[key] / median(before)
            elif len(others) >= _FEWEST_PEERS:
                ratio = level / median(others.values())
            else:
                continue
            health.noise_judged = True
            if ratio >= (_OVER_OWN if own else _OVER_OTHERS):
                health.noisy[key[0]] = max((ratio, own), health.noisy.get(key[0], (0.0, False)))
