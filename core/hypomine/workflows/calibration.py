"""Fit the velocity model to many events, and check and correct the sensors."""

from collections.abc import Mapping
from dataclasses import replace

from hypomine._progress import Progress
from hypomine.calibration import velocities
from hypomine.calibration.sensor_check import SensorCheck, check_sensors
from hypomine.calibration.velocities import Calibration, Source
from hypomine.errors import ProjectError
from hypomine.events.origins import Origin
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.workflows.inputs import Inputs, Warn
from hypomine.workflows.revision import Revision
from hypomine.workflows.tables import build_tables

# How a model's stored note begins and may end. A blind check reads them, so they must not change.
CALIBRATED, NONE_SURVEYED = "Calibrated on", "none of them surveyed"


def sources_of(given: Inputs, surveyed: Mapping[str, Origin], warn: Warn) -> list[Source]:
    """A project's own surveyed blasts are held in place too."""
    known = given.project.origins.surveyed() if given.project else {}
    known |= {name: origin.position for name, origin in surveyed.items()}
    mine = given.network, given.model, given.settings
    build_tables(given)
    sources, left_out = velocities.sources_of(given.events, *mine, known)
    warn(f"{name} has no picks to spare, and is left out." for name in left_out)
    return sources


def calibrate(
    given: Inputs, sources: list[Source], progress: Progress, monthly: bool = False
) -> list[Calibration]:
    """For the unknowns in the settings' `solve`: one fit, or one for each month."""
    groups = velocities.by_month(sources) if monthly else [sources]
    return [velocities.calibrate(group, given.settings.solve, progress) for group in groups]


def note_on(fit: Calibration) -> str:
    blasts = sum(source.surveyed for source in fit.sources)
    held = f"{blasts} of them surveyed" if blasts else NONE_SURVEYED
    return f"{CALIBRATED} {len(fit.sources)} events, {held}"


def use_model(given: Inputs, fit: Calibration) -> None:
    if given.project:
        given.project.add_model(fit.model, note_on(fit), replacing=given.versions[1])


def check(given: Inputs, progress: Progress, apply: bool = False) -> list[SensorCheck]:
    build_tables(given, progress)
    checks = check_sensors(given.events, given.network, given.model, given.settings, progress)
    for each in checks:
        if apply and given.project and each.correction:
            reorient(given.project, each)
    return checks


def reorient(project: Project, check: SensorCheck) -> Revision:
    """Make a new version of the network, and turn the directions measured at that sensor."""
    sensor, correction = check.sensor, check.correction
    assert correction is not None
    with project.transaction():
        network, before = project.network(), project.versions
        if sensor not in list(network):
            raise ProjectError(f"{sensor.name} has changed since it was checked. Check it again.")
        changed = []
        for event in project.events.all():
            direction = event.direction(sensor.name)
            if direction and network.at(sensor.name, event.first_onset) == sensor:
                changed.append((event, event.with_direction(correction.applied_to(direction))))
        mended = replace(sensor, channels=correction.channels)
        project.add_network(Network(mended if s == sensor else s for s in network), check.finding)
        change = Revision((before, project.versions), tuple(changed))
        change.apply(project)
    return change
