"""The demo: a simulated mine in the Lubin model, tilted, built from a seed."""

import secrets
import shutil
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hypomine._parallel import in_parallel
from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError, ProjectError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.inference.settings import Settings
from hypomine.instants import DAY, after, parse_instant
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.location.methods import locate
from hypomine.mine.grid import Volume, azimuth_and_dip
from hypomine.mine.sensors import Channel, Network, Sensor
from hypomine.project.origins import TRUTH
from hypomine.project.storage.folder import is_project
from hypomine.project.store import Project
from hypomine.seismicity.magnitudes import energy_of
from hypomine.signals.particle_motion import fit_direction
from hypomine.signals.records import Record, Trace
from hypomine.source.size import Assumptions
from hypomine.synthetic.longwall import Longwall, in_strata
from hypomine.synthetic.mines import LUBIN, flat_network, observe, perturbed
from hypomine.synthetic.shift import PANEL, WIDE, late_by, on_two_recorders
from hypomine.synthetic.waveforms import Q, Tremor, record_of
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake.importing import import_files
from hypomine.workflows.model_error import with_estimate
from hypomine.workflows.sizes import Measured, size_of, store_size

# Counts per m/s at the triaxial sensors.
_GAIN = 2.0**23
# Three sensors are few to fit Q with.
_ASSUMPTIONS = Assumptions(q=Q, lowest=4.5)
# For the hundreds of tremors at the face, so that the demo is built in seconds.
_QUICK_METHOD = "joint"


@dataclass(frozen=True)
class Recipe:
    seed: int
    tremors: int
    unpicked_every: int
    first_day: str
    days: float
    array_width: float
    uniaxial_rate: float
    triaxial_rate: float
    pick_error: float
    velocity_error: float
    panel: list[list[float]]
    volume: list[float]
    clock_offset: float = 0.0
    clock_drift: float = 0.0
    # The fields of a `Longwall`. Without them there is no plan, and only the recorded tremors.
    longwall: dict[str, Any] | None = None
    # Of all the strata. Every elevation above holds at the panel's middle, and follows them.
    dip: float = 0.0
    dip_direction: float = 0.0

    @property
    def strata(self) -> LayeredModel:
        if not self.dip:
            return LUBIN
        east, north, _ = np.mean(self.panel, axis=1).tolist()
        tilt = partial(
            replace, dip=self.dip, dip_direction=self.dip_direction, at_east=east, at_north=north
        )
        return LayeredModel((LUBIN.layers[0], *map(tilt, LUBIN.layers[1:])))

    def offsets(self, network: Network, time: int) -> dict[str, float]:
        """By sensor, the seconds that its clock is late then."""
        days = (time - parse_instant(self.first_day)) / DAY
        late = round(self.clock_offset + self.clock_drift * days, 6)
        return {each.name: late * (each.recorder == PANEL) for each in network}


def build_demo(folder: Path, recipe: Recipe, progress: Progress = unheeded) -> None:
    """Build the demo, unless the folder holds it already, perhaps with the analyst's edits."""
    if is_project(folder):
        with Project.open(folder) as project:
            if project.simulated:
                return
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is in use. The demo needs a new or empty folder.")
    # Built aside and moved in, so that an interrupted build leaves no half of a demo. On Windows,
    # what is moved out of a folder of tempfile's would stay closed to colleagues.
    scratch = folder.parent / f".demo-{secrets.token_hex(4)}"
    try:
        scratch.mkdir(parents=True)
        _build(scratch, recipe, progress)
        with Project.open(scratch / "project") as project:
            project.tidy()
        folder.mkdir(exist_ok=True)
        for part in sorted((scratch / "project").iterdir(), reverse=True):
            shutil.move(part, folder)
    except OSError as error:
        raise ProjectError(f"The demo cannot be written to {folder}: {error.strerror}.") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _build(scratch: Path, recipe: Recipe, progress: Progress) -> None:
    rng = np.random.default_rng(recipe.seed)
    model, level = recipe.strata, flat_network(rng, width=recipe.array_width)
    sensors = (replace(x, up=float(in_strata(model, x.position)[2])) for x in level)
    network = on_two_recorders(_grouted(each, rng) for each in sensors)
    longwall = Longwall(**recipe.longwall) if recipe.longwall else None
    # The rock is never quite what the model says.
    rock = perturbed(model, rng, recipe.velocity_error)
    start = parse_instant(recipe.first_day)
    if longwall:
        model = longwall.mined_out(model, after(start, recipe.days * 86_400))
    moments = np.sort(rng.uniform(0, recipe.days * 86_400, recipe.tremors)).round(3)
    with Project.create(scratch / "project", network, model) as project, project.transaction():
        project.set_property("simulated", True)
        project.set_property("size", asdict(_ASSUMPTIONS))
        project.settings = Settings(volume=Volume(*recipe.volume))
        files, recorded, steps = [], [], recipe.tremors + bool(longwall)
        for number, moment in enumerate(moments.tolist(), 1):
            progress(number - 1, steps)
            place = [round(rng.uniform(low, high), 1) for low, high in recipe.panel]
            east, north, up = in_strata(model, place).tolist()
            tremor = Tremor.random((east, north, up), after(start, moment), rng)
            traces, late = {}, recipe.offsets(network, tremor.time)
            for sensor in network:
                rate = recipe.triaxial_rate if sensor.triaxial else recipe.uniaxial_rate
                own = record_of(tremor, sensor, rock, rate, rng)
                traces[sensor.name] = late_by(late[sensor.name], own)
            event = Event(f"E{number:03d}")
            if number % recipe.unpicked_every:
                event = _picked(event.name, tremor, network, rock, traces, recipe, rng)
            project.events.add(event, tremor.time)
            truth = Origin(TRUTH, *tremor.source, tremor.time)
            project.origins.add(event.name, truth, prefer=False)
            recorded.append((event, traces))
            for recorder, ending in ((WIDE, ""), (PANEL, f"-{PANEL}")):
                files.append(scratch / f"{event.name}{ending}.mseed")
                names = (each.name for each in network if each.recorder == recorder)
                write_miniseed(files[-1], [trace for name in names for trace in traces[name]])
        import_files(project, files)
        if longwall:
            progress(recipe.tremors, steps)
            _add_longwall(project, longwall, rock, recipe, rng)
        settings = with_estimate(Inputs.of(project, ())).settings
        for event, traces in recorded:
            if isinstance(origin := locate(event, network, model, settings), Origin):
                stored = project.origins.add(event.name, origin, project.basis(event))
                record = Record({name: tuple(group) for name, group in traces.items()})
                size = size_of(event, origin, record, network, model, _ASSUMPTIONS)
                store_size(project, Measured(event.name, stored.id, size))


def _add_longwall(
    project: Project,
    longwall: Longwall,
    rock: LayeredModel,
    recipe: Recipe,
    rng: np.random.Generator,
) -> None:
    """The plan, and tremors without records, whose onsets are late or early by sensor."""
    model = project.model()
    project.plans.add(longwall.plan(model))
    project.set_property("seam", longwall.seam)
    network, settings = project.network(), replace(project.settings, method=_QUICK_METHOD)
    delays = {sensor.name: rng.normal(0, longwall.sensor_delay) for sensor in network}
    # After the recorded tremors, so that stepping through those meets no event without a record.
    start = after(parse_instant(recipe.first_day), recipe.days * 86_400)
    shares = np.sort(rng.random(longwall.tremors))
    events, sources = list[Event](), in_strata(model, longwall.sources(shares, rng)).tolist()
    for share, (east, north, up), size in zip(
        shares.tolist(), sources, longwall.magnitudes(rng).tolist(), strict=True
    ):
        name, time = f"F{len(events) + 1:03d}", after(start, round(share * longwall.days * 86_400))
        # While the goaf stands, the rock is the model's: another would double the tables to build.
        own = model if model.at(time).voids else rock
        seen = observe(name, (east, north, up), time, network, own, rng, ("P",), recipe.pick_error)
        late = {name: lag + delays[name] for name, lag in recipe.offsets(network, time).items()}
        picks = (
            replace(pick, time=after(pick.time, late[pick.sensor]) // 1000 * 1000)
            for pick in seen.picks
        )
        events.append(replace(seen, picks=tuple(picks)))
        project.events.add(events[-1])
        project.origins.add(name, Origin(TRUTH, east, north, up, time), prefer=False)
        review = Review(panel="3", energy=float(f"{energy_of(size):.3g}"), energy_source="imported")
        project.events.set_review(name, review)
    located = in_parallel(lambda event: locate(event, network, model, settings), events)
    for event, origin in zip(events, located, strict=True):
        if isinstance(origin, Origin):
            basis = replace(project.basis(event), settings=settings)
            project.origins.add(event.name, origin, basis)


def _grouted(sensor: Sensor, rng: np.random.Generator) -> Sensor:
    """A triaxial sensor set in a slanting borehole, so that no channel points east or north."""
    if not sensor.triaxial:
        return sensor
    axes = np.linalg.qr(rng.standard_normal((3, 3)))[0].tolist()
    channels = (Channel(f"GP{i}", *azimuth_and_dip(*axis), _GAIN) for i, axis in enumerate(axes, 1))
    return replace(sensor, channels=tuple(channels))


def _picked(
    name: str,
    tremor: Tremor,
    network: Network,
    rock: LayeredModel,
    traces: dict[str, list[Trace]],
    recipe: Recipe,
    rng: np.random.Generator,
) -> Event:
    """P picks with random errors, and directions fitted to the simulated records."""
    exact = observe(name, tremor.source, tremor.time, network, rock)
    picks, directions, late = [], [], recipe.offsets(network, tremor.time)
    for sensor, pick in zip(network, exact.picks, strict=True):
        error = recipe.pick_error / (3 if sensor.triaxial else 1)
        time = after(pick.time, late[sensor.name] + rng.normal(0, error)) // 1000 * 1000
        picks.append(replace(pick, time=time, uncertainty=None))
        if sensor.triaxial:
            directions.append(fit_direction(sensor, traces[sensor.name], time))
    return Event(name, tuple(picks), tuple(directions))
