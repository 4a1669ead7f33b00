"""What differs between two versions of the sensors or the model, and the origins it made stale."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from hypomine._wording import first_few
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network, Sensor
from hypomine.project.origins import Basis
from hypomine.project.store import Project
from hypomine.velocity.layered import LayeredModel

_FIGURES = (
    ("top", "the top", " m"),
    ("vp", "Vp", " m/s"),
    ("vs", "Vs", " m/s"),
    ("anisotropy", "the anisotropy", ""),
    ("gradient", "the gradient", " m/s per m"),
    ("dip", "the dip", "°"),
)
_OF_A_DIP = (
    ("dip_direction", "the dip direction", "°"),
    ("at_east", "at_east", " m"),
    ("at_north", "at_north", " m"),
)


def model_changes(old: LayeredModel, new: LayeredModel) -> list[str]:
    """Those that alter a travel time, and so no names."""
    changes = _layer_changes(old, new)
    if old.grid != new.grid:
        # A grid's one layer holds its mean velocities, which change with it.
        changes *= not (old.is_grid or new.is_grid)
        changes.append(f"the velocity grid {_fate(old.grid, new.grid)}")
    if old.spacing != new.spacing and old.needs_tables and new.needs_tables:
        was, now = (f"{x.spacing:g} m" if x.spacing else "automatic" for x in (old, new))
        changes.append(f"the tables' spacing went from {was} to {now}")
    before, after = ({replace(x, name=""): x.name for x in y.voids} for y in (old, new))
    for void, name in (before | after).items():
        if (void in before) != (void in after):
            own = (
                any(
                    each == name and (x.vp is None) == (void.vp is None) for x, each in side.items()
                )
                for side in (before, after)
            )
            changes.append(f"the {'backfill of' if void.vp else 'void'} {name} {_fate(*own)}")
    return list(dict.fromkeys(changes))


def _fate(was: object, now: object) -> str:
    return "was changed" if was and now else "was added" if now else "was removed"


def _layer_changes(old: LayeredModel, new: LayeredModel) -> list[str]:
    if len(old.layers) != len(new.layers):
        return [f"the model's layers went from {len(old.layers)} to {len(new.layers)}"]
    changes = []
    for index, (one, other) in enumerate(zip(old.layers, new.layers, strict=True)):
        if one.surface != other.surface:
            changes.append(f"the surface of {new.label(index)} {_fate(one.surface, other.surface)}")
        for key, title, unit in _FIGURES + _OF_A_DIP * bool(one.dip and other.dip):
            values = getattr(one, key), getattr(other, key)
            if values[0] != values[1] and not (key == "top" and (one.surface or other.surface)):
                was, now = ("none" if value is None else f"{value:g}" for value in values)
                changes.append(f"{title} of {new.label(index)} went from {was} to {now}{unit}")
    return changes


def move_of(old: Sensor, new: Sensor, precision: Precision) -> str:
    distance, rise = math.dist(old.position, new.position), new.up - old.up
    way = "" if abs(rise) < 0.99 * distance else " up" if rise > 0 else " down"
    decimals = 0 if distance >= precision.scaled(10) else 2
    return f"{new.name} moved {precision.length(distance, decimals)} m{way}"


def periods_paired(old: Network, new: Network) -> Iterator[tuple[Sensor | None, Sensor | None]]:
    """Each period before and after: those that start alike, and then the rest in order."""
    sides: dict[str, tuple[list[Sensor], list[Sensor]]] = {}
    for side, network in enumerate((old, new)):
        for sensor in network:
            sides.setdefault(sensor.name, ([], []))[side].append(sensor)
    for before, after in sides.values():
        kept = {each.start for each in before} & {each.start for each in after}
        for periods in (before, after):
            periods.sort(key=lambda each: (each.start not in kept, each.start or 0))
        for place in range(max(len(before), len(after))):
            yield next(iter(before[place:]), None), next(iter(after[place:]), None)


def sensor_changes(old: Network, new: Network) -> list[str]:
    changes = []
    for was, now in periods_paired(old, new):
        if was and now:
            if was.position != now.position:
                changes.append(move_of(was, now, Precision.of(old.size)))
            if was.channels != now.channels:
                changes.append(f"{now.name} has other channels")
            if (was.start, was.end) != (now.start, now.end):
                changes.append(f"{now.name} has other dates")
            if (was.components, was.phases) != (now.components, now.phases):
                changes.append(f"{now.name} has other components or phases")
            if was.recorder != now.recorder:
                changes.append(f"{now.name} has another recorder")
        elif was:
            changes.append(f"{was.name} {'lost a period' if was.name in new else 'was removed'}")
        elif now:
            changes.append(f"{now.name} {'has a new period' if now.name in old else 'was added'}")
    return list(dict.fromkeys(changes))


def _aims(sensor: Sensor) -> list[tuple[float, float, float]]:
    """What a direction rests on: the channels' angles, and their gains against each other."""
    channels = sorted(sensor.channels, key=lambda each: each.code)
    return [(c.azimuth, c.dip, round((c.gain or 1) / (channels[0].gain or 1), 9)) for c in channels]


class Staleness:
    """An origin is stale if the model has changed since, or a sensor that its event was read at.

    Only the voids of the event's own day count. It holds for the versions that are current
    when it is made.
    """

    def __init__(self, project: Project) -> None:
        self._project, self.versions = project, project.versions
        self._network, self._model = cache(project.network), cache(project.model)
        self._between = cache(model_changes)

    def _of_model(self, version: int, instant: int | None) -> list[str]:
        old, new = self._model(version), self._model(self.versions[1])
        return self._between(old.at(instant), new.at(instant))

    def _of_sensor(self, version: int, name: str, instant: int | None, aimed: bool) -> str:
        old = self._network(version)
        was, now = old.at(name, instant), self._network(self.versions[0]).at(name, instant)
        if not (was and now):
            return f"{name} {'is left out now' if was else 'was added'}" * bool(was or now)
        if was.position != now.position:
            return move_of(was, now, Precision.of(old.size))
        if was.recorder != now.recorder and not aimed:
            return f"{name} has another recorder"
        return f"{name} has other channels" * (aimed and _aims(was) != _aims(now))

    def _touched(self, version: int) -> set[str]:
        old, new = (
            {replace(each, components=None, phases="PS") for each in self._network(own)}
            for own in (version, self.versions[0])
        )
        return {each.name for each in old ^ new}

    def changes(self, basis: Basis) -> list[str]:
        event, version = basis.event, basis.network_version
        read = [(each.sensor, False) for each in event.picks if not each.rejected]
        read += [(each.sensor, True) for each in event.directions if not each.rejected]
        onset = event.first_onset
        moved = (self._of_sensor(version, name, onset, aimed) for name, aimed in read)
        return [*dict.fromkeys(filter(None, moved)), *self._of_model(basis.model_version, onset)]

    def names(self) -> set[str]:
        """Of the events whose preferred origins are stale."""
        made = self._project.origins.made_with()
        now, used = self._model(self.versions[1]), {model for _, model in made.values()}
        changed = {version for version in used if self._between(self._model(version), now)}
        dated = {version for version in changed if self._model(version).voids or now.voids}
        stale = {name for name, (_, model) in made.items() if model in changed - dated}
        if dated:
            sensors = {x.name for n in {n for n, _ in made.values()} for x in self._network(n)}
            onsets = {name: onset for name, onset, *_ in self._project.events.read_at(sensors)}
            judged = ((name, model) for name, (_, model) in made.items() if model in dated)
            stale |= {name for name, model in judged if self._of_model(model, onsets.get(name))}
        touched: Iterable[str] = set().union(*map(self._touched, {n for n, _ in made.values()}))
        for name, instant, sensor, aimed in self._project.events.read_at(touched):
            unjudged = name in made and name not in stale
            if unjudged and self._of_sensor(made[name][0], sensor, instant, aimed):
                stale.add(name)
        return stale


def stale_text(changes: list[str]) -> str:
    return f"Stale: since this origin was made, {first_few(changes)}." if changes else ""
