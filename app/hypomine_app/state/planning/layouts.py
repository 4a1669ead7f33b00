"""The layouts, their target and their assumptions. Every edit is saved, and can be undone."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from hypomine.errors import HypomineError, ProjectError
from hypomine.inference.settings import cautious_error
from hypomine.instants import DAY
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.layout import Layout
from hypomine.planning.recorders import joined, usual_recorder
from hypomine.planning.scale import unit_of
from hypomine.planning.target import Span, Target
from hypomine.project.layouts import Study
from hypomine.velocity.model_error import ModelError
from hypomine.workflows.maps import assumed_from
from hypomine_app.state.catalogue.events import Catalogue
from hypomine_app.state.history import Edit
from hypomine_app.state.locate.picker import Picker
from hypomine_app.state.planning import targets
from hypomine_app.state.session import Session

# The tools that place a sensor, with its components.
PLACING = {"Uniaxial": 1, "Triaxial": 3}
# In units. With no tremors to go by, the first target lies in the roof.
_ROOF, _MARGIN, _REQUIRED = 100.0, 100.0, 20.0
# Fewer onsets than this fix no place and time.
_FEWEST = 4


class Planning(QObject):
    changed = Signal()
    # Of a sensor, or of a tool.
    selection_changed = Signal()

    def __init__(self, session: Session, catalogue: Catalogue, picker: Picker) -> None:
        super().__init__()
        self._session, self._catalogue, self._picker = session, catalogue, picker
        self.now = time.time_ns()
        self.selected: str | None = None
        self.tool: str | None = None
        # Where the next sensor is placed.
        self.level = session.project.seam
        self._dragged: Layout | None = None
        self._load()
        session.mine_changed.connect(self._load)
        session.settings_changed.connect(self._load)
        session.events_changed.connect(self.follow_estimate)
        picker.sensor_selected.connect(self._follow_picker)

    def _load(self) -> None:
        project = self._session.project
        self.study, self._settings = project.layouts.study(), project.settings
        self.changed.emit()

    def follow_estimate(self) -> None:
        if self._session.project.settings.estimate != self._settings.estimate:
            self._load()

    @property
    def unit(self) -> float:
        """In metres: 1 in a mine, and a power of ten on an array of another size."""
        return unit_of(self._session.network.size)

    @property
    def precision(self) -> Precision:
        return Precision.of(self._session.network.size)

    @property
    def required(self) -> float:
        return self.study.required or round(_REQUIRED * self.unit, 12)

    @property
    def model_error(self) -> ModelError:
        """The project's estimate, or else the cautious one."""
        return self._settings.estimate or cautious_error(self._session.network, self._session.model)

    @property
    def layout(self) -> Layout:
        """As it is on screen, so with the sensor that is being dragged."""
        name, layouts = self._session.view.get("planned_layout"), self.study.layouts
        return self._dragged or next((each for each in layouts if each.name == name), layouts[0])

    @property
    def dragging(self) -> bool:
        return self._dragged is not None

    @property
    def target(self) -> Target:
        return self.study.target or self._first_target

    @cached_property
    def _first_target(self) -> Target:
        ups = self._catalogue.columns["up"]
        ups = ups[np.isfinite(ups)]
        roof, step = self._session.project.seam + _ROOF * self.unit, 10 * self.unit
        level = round(step * round((float(np.median(ups)) if len(ups) else roof) / step), 12)
        # Nothing can be located outside the search volume.
        volume = self._session.volume
        corners = np.clip(self.network_corners(), volume.low[:2], volume.high[:2])
        if np.ptp(corners, axis=0).min() < _MARGIN * self.unit:
            corners = np.array(self.network_corners())
        return targets.area(corners, Span(level, level, 1), targets.USUAL_NODES)

    def network_corners(self) -> list[list[float]]:
        places = np.array([sensor.position[:2] for sensor in self._session.network])
        margin = _MARGIN * self.unit
        return [(places.min(axis=0) - margin).tolist(), (places.max(axis=0) + margin).tolist()]

    @property
    def assumptions(self) -> Assumptions:
        """They follow the project's settings until they are edited, and its estimate always."""
        settings = self._settings
        has_s = "S" in settings.phases and all(layer.vs for layer in self._session.model.layers)
        own = self.study.assumptions or replace(
            assumed_from(settings, self._session.network, self._session.model),
            phases="PS" if has_s else "P",
        )
        error = own.model_error and self.model_error
        return replace(own, volume=settings.volume, clocks=settings.clocks, model_error=error)

    @property
    def before(self) -> tuple[Sensor, ...]:
        return tuple(self.layout.before(self._session.network, self.now))

    @property
    def after(self) -> tuple[Sensor, ...]:
        return tuple(self.layout.after(self._session.network, self.now))

    @property
    def sensors(self) -> list[Sensor]:
        """Those of `after`, and those switched off."""
        return replace(self.layout, off=frozenset()).after(self._session.network, self.now)

    def better_date(self) -> int | None:
        """If too few sensors stand at the layout's date: the last day on which the most stood."""
        network, standing = self._session.network, len(self.before)
        if max(standing, len(self.after)) >= _FEWEST:
            return None
        changes = {moment for each in network for moment in (each.start, each.end) if moment}
        days = {(moment - 1) // DAY * DAY + shift for moment in changes for shift in (0, DAY)}
        most, day = max(((len(network.in_service(day)), day) for day in days), default=(0, None))
        return day if most > standing else None

    def sensor(self, name: str | None) -> Sensor | None:
        return next((each for each in self.sensors if each.name == name), None)

    def is_planned(self, name: str | None) -> bool:
        return any(each.name == name for each in self.layout.planned)

    def select(self, name: str | None) -> None:
        self.selected = name
        if name is not None and name in self._session.network:
            self._picker.select(name)
        self.selection_changed.emit()

    def _follow_picker(self) -> None:
        if self._picker.sensor != self.selected:
            self.selected = self._picker.sensor
            self.selection_changed.emit()

    def use_tool(self, tool: str | None) -> None:
        self.tool = tool
        self.selection_changed.emit()

    def toggle_tool(self, tool: str) -> None:
        self.use_tool(None if self.tool == tool else tool)

    def _edit(self, text: str, make: Callable[[], Study], show: str | None = None) -> None:
        """`make` may refuse, which is reported. `show` names the layout to turn to."""
        before, shown = self.study, self.layout.name
        try:
            after = make()
        except HypomineError as error:
            self._session.history.failed.emit(str(error))
            after = before
        if after == before:
            self.changed.emit()
            return
        # The first target is kept, so that new tremors do not move it from under a layout.
        after = replace(after, target=after.target or self.target)
        apply = partial(self._save, before, after, show or shown)
        self._session.history.do(Edit(text, apply, partial(self._save, after, before, shown)))

    def _save(self, before: Study, after: Study, show: str) -> None:
        self._dragged = None
        try:
            self.study = self._session.project.layouts.change(before, after)
        except ProjectError:
            with suppress(ProjectError):
                self._load()
            raise
        self.show_layout(show)

    def set_target(self, make: Callable[[Target], Target]) -> None:
        def study() -> Study:
            target = make(self.target)
            return self.study if target == self.target else replace(self.study, target=target)

        self._edit("change the target", study)

    def assume(self, **changes: Any) -> None:
        def study() -> Study:
            own = replace(self.assumptions, volume=None, clocks=Assumptions.clocks, **changes)
            return replace(self.study, assumptions=own)

        self._edit("change the assumptions", study)

    def follow_settings(self) -> None:
        self._edit("reset the assumptions", lambda: replace(self.study, assumptions=None))

    def require(self, metres: float) -> None:
        self._edit("change the required accuracy", lambda: replace(self.study, required=metres))

    def show_layout(self, name: str) -> None:
        self._session.view["planned_layout"] = name
        self.changed.emit()

    def add_layout(self, copy: bool) -> None:
        layouts = self.study.layouts
        name = _unused("Layout {}", [each.name for each in layouts])
        new = replace(self.layout if copy else Layout(), name=name)
        self._edit("add a layout", lambda: replace(self.study, layouts=(*layouts, new)), name)

    def delete_layout(self) -> None:
        others = tuple(each for each in self.study.layouts if each.name != self.layout.name)
        self._edit(f"delete {self.layout.name}", lambda: replace(self.study, layouts=others))

    def change_layout(self, text: str, **changes: Any) -> None:
        old = self.layout
        new = replace(old, **changes)
        layouts = tuple(new if each.name == old.name else each for each in self.study.layouts)
        self._edit(text, lambda: replace(self.study, layouts=layouts), new.name)

    def place(self, position: Sequence[float]) -> None:
        """A sensor of the kind that the tool in hand places."""
        east, north, up = self._rounded(position)
        self.add([Sensor("", east, north, up, PLACING[self.tool or ""])])
        self.use_tool(None)

    def add(self, sites: Iterable[Sensor]) -> None:
        """A site named as a sensor in use is its upgrade. Another name that is taken is changed."""
        planned = {each.name: each for each in self.layout.planned}
        upgraded, used, names = set(self.layout.upgraded), {s.name for s in self.after}, []
        for site in joined(sites, usual_recorder(self.before)):
            name, taken = site.name, {*planned, *(each.name for each in self._session.network)}
            if name in used and name not in planned:
                upgraded.add(name)
            else:
                if not name or name in taken - used:
                    name = _unused("New {}", taken)
                planned[name] = replace(site, name=name, start=None, end=None)
            names.append(name)
        changes = {"planned": tuple(planned.values()), "upgraded": frozenset(upgraded)}
        self.change_layout(f"add {', '.join(names)}", **changes)
        self.select(names[-1])

    def _planned_with(self, name: str, **changes: Any) -> tuple[Sensor, ...]:
        return tuple(replace(s, **changes) if s.name == name else s for s in self.layout.planned)

    def drag(self, name: str, position: Sequence[float]) -> None:
        """Shown at once, and saved by `drop`."""
        east, north, up = self._rounded(position)
        planned = self._planned_with(name, east=east, north=north, up=up)
        self._dragged = replace(self.layout, planned=planned)
        self.changed.emit()

    def drop(self, keep: bool = True) -> None:
        dragged, self._dragged = self._dragged, None
        if dragged is not None and keep:
            self.change_layout(f"move {self.selected}", planned=dragged.planned)
        elif dragged is not None:
            self.changed.emit()

    def move(self, name: str, position: Sequence[float]) -> None:
        east, north, up = position
        planned = self._planned_with(name, east=east, north=north, up=up)
        self.change_layout(f"move {name}", planned=planned)

    def remove(self, name: str | None) -> None:
        planned = tuple(each for each in self.layout.planned if each.name != name)
        if len(planned) < len(self.layout.planned):
            self.change_layout(f"remove {name}", planned=planned, off=self.layout.off - {name})

    def switch(self, name: str) -> None:
        off = self.layout.off ^ {name}
        self.change_layout(f"switch {name} {'off' if name in off else 'on'}", off=off)

    def set_triaxial(self, name: str, triaxial: bool) -> None:
        text, upgraded = f"make {name} {'tri' if triaxial else 'uni'}axial", self.layout.upgraded
        if self.is_planned(name):
            planned = self._planned_with(name, components=3 if triaxial else 1, channels=())
            self.change_layout(text, planned=planned)
        else:
            self.change_layout(text, upgraded=upgraded | {name} if triaxial else upgraded - {name})

    def set_phases(self, name: str, phases: str) -> None:
        text = f"change the phases of {name}"
        if self.is_planned(name):
            self.change_layout(text, planned=self._planned_with(name, phases=phases))
        else:
            own = dict(self.layout.phases) | {name: phases}
            self.change_layout(text, phases=tuple(sorted(own.items())))

    def set_recorder(self, name: str, recorder: str) -> None:
        planned = self._planned_with(name, recorder=recorder)
        self.change_layout(f"change the recorder of {name}", planned=planned)

    def _rounded(self, position: Sequence[float]) -> list[float]:
        return [round(float(value), self.precision.decimals(1)) for value in position]


def _unused(pattern: str, taken: Iterable[str]) -> str:
    names = set(taken)
    return next(name for name in map(pattern.format, count(1)) if name not in names)
