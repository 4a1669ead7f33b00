"""Replace a project's sensors and layers, and keep its directions true to the new channels."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from hypomine.calibration.sensor_check import Realignment
from hypomine.errors import ProjectError, RefusedError
from hypomine.events.observations import Direction, Event
from hypomine.mine.sensors import Channel, Network, Sensor
from hypomine.project.store import Project
from hypomine.velocity.layered import LayeredModel

Mine = tuple[Network, LayeredModel]
# Below this volume, three axes lie too nearly in one plane to give a direction.
LEAST_VOLUME = 0.1


def correction_between(old: Sensor, new: Sensor) -> Realignment | None:
    """What mends a line fitted with the old channels. None if it needs no mending."""
    if old.channels == new.channels:
        return None
    # Matched as a record's channels are, so that Z and GPZ are the same wire.
    pairs = {
        (was, now)
        for each in (*old.channels, *new.channels)
        if (was := old.channel(each.code)) and (now := new.channel(each.code))
    }
    if len(pairs) != 3:
        raise RefusedError("its old and new channels are not the same three")
    readings = []
    for side in zip(*sorted(pairs, key=lambda pair: pair[0].code), strict=True):
        channels: tuple[Channel, ...] = side
        axes = np.array([each.axis for each in channels])
        if abs(np.linalg.det(axes)) < LEAST_VOLUME:
            raise RefusedError("its channels lie nearly in one plane")
        if len({each.gain is None for each in channels}) > 1:
            raise RefusedError("only some of its channels have a gain")
        readings.append(axes * np.array([[each.gain or 1.0] for each in channels]))
    # The counts on each wire are what they were. Only their meaning changes.
    matrix = np.linalg.solve(readings[1], readings[0])
    matrix /= np.abs(matrix).max()
    same = np.allclose(matrix, matrix[0, 0] * np.eye(3), rtol=0, atol=1e-12)
    return None if same else Realignment(new.channels, matrix)


@dataclass
class Turning:
    """`imported` counts directions that were not fitted here. `stuck` gives a sensor's reason."""

    events: list[tuple[Event, Event]] = field(default_factory=list)
    turned: int = 0
    imported: int = 0
    stuck: dict[str, str] = field(default_factory=dict)


def turning(events: Iterable[Event], old: Network, new: Network, imported: bool) -> Turning:
    """Another program may have known the true channels, so its lines turn only with `imported`."""
    result, between = Turning(), cache(correction_between)

    def mended(direction: Direction, onset: int | None) -> Direction:
        instant = direction.window[0] if onset is None and direction.window else onset
        was, now = old.at(direction.sensor, instant), new.at(direction.sensor, instant)
        try:
            correction = between(was, now) if was and now else None
        except RefusedError as error:
            result.stuck[direction.sensor] = str(error)
            return direction
        if correction is None:
            return direction
        result.imported += direction.window is None
        if direction.window is None and not imported:
            return direction
        result.turned += 1
        return correction.applied_to(direction)

    for event in events:
        onset = event.first_onset if event.directions else None
        directions = tuple(mended(each, onset) for each in event.directions)
        if directions != event.directions:
            result.events.append((event, replace(event, directions=directions)))
    return result


@dataclass(frozen=True)
class Revision:
    """The versions of the network and the model, and each event, before and after.

    `names` are those of the later model, before and after.
    """

    versions: tuple[tuple[int, int], tuple[int, int]]
    events: tuple[tuple[Event, Event], ...]
    names: tuple[str, str] = ("", "")

    def apply(self, project: Project, undo: bool = False) -> None:
        with project.transaction():
            project.change_versions(self.versions[undo], self.versions[not undo])
            if self.names[0] != self.names[1]:
                project.name_model(self.versions[1][1], self.names[not undo])
            for pair in self.events:
                project.events.change(pair[undo], pair[not undo])


def revise(
    project: Project,
    old: Mine,
    new: Mine,
    note: str,
    imported: bool = False,
    name: str | None = None,
) -> Revision:
    """Only what differs gets a new version. Earlier origins keep the ones that made them."""
    with project.transaction():
        if (project.network(), project.model()) != old:
            raise ProjectError(
                "The sensors or the layers were changed elsewhere meanwhile, so this edit was not "
                "saved. Copy your rows, and open the editor again."
            )
        before, events = project.versions, []
        if new[0] != old[0]:
            events = turning(project.events.all(), old[0], new[0], imported).events
            project.add_network(new[0], note)
        if new[1] != old[1]:
            project.add_model(new[1], note)
        named = project.model_names().get(project.model_version, "")
        names = named, named if name is None else name
        revision = Revision((before, project.versions), tuple(events), names)
        revision.apply(project)
    return revision
