"""Apply a sensor's corrected orientation to a project."""

from dataclasses import dataclass, replace

from hypomine.calibration.sensor_check import Realignment
from hypomine.errors import ProjectError
from hypomine.events.observations import Event
from hypomine.mine.sensors import Network, Sensor
from hypomine.project.store import Project


@dataclass(frozen=True)
class Reorientation:
    """The versions of the network before and after, and each event before and after."""

    versions: tuple[int, int]
    events: tuple[tuple[Event, Event], ...]

    def apply(self, project: Project, undo: bool = False) -> None:
        with project.transaction():
            before, after = self.versions[undo], self.versions[not undo]
            project.change_property("networks", before, after, "The sensor table")
            for pair in self.events:
                project.events.change(pair[undo], pair[not undo])


def reorient(project: Project, sensor: Sensor, correction: Realignment, note: str) -> Reorientation:
    """Make a new version of the network, and turn the directions measured at that sensor."""
    with project.transaction():
        network, before = project.network(), project.network_version
        if sensor not in list(network):
            raise ProjectError(f"{sensor.name} has changed since it was checked. Check it again.")
        changed = []
        for event in project.events.all():
            direction = event.direction(sensor.name)
            if direction and network.at(sensor.name, event.first_onset) == sensor:
                changed.append((event, event.with_direction(correction.applied_to(direction))))
        mended = replace(sensor, channels=correction.channels)
        after = project.add_network(Network(mended if s == sensor else s for s in network), note)
        change = Reorientation((before, after), tuple(changed))
        change.apply(project)
    return change
