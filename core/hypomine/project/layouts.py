"""A project's layouts, with the target and the assumptions under which they are judged."""

import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from hypomine.errors import InputError, ProjectError
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.layout import Layout
from hypomine.planning.target import Span, Target
from hypomine.project import encoding
from hypomine.project.storage.database import Database
from hypomine.velocity.model_error import ModelError

_KEY = "planning"
_MOST_MAPS = 40


@dataclass(frozen=True)
class Study:
    """The last three are None until chosen. `required` is an accuracy in metres."""

    layouts: tuple[Layout, ...] = (Layout(),)
    target: Target | None = None
    assumptions: Assumptions | None = None
    required: float | None = None

    def __post_init__(self) -> None:
        names = [layout.name for layout in self.layouts]
        if not names:
            raise InputError("The last layout cannot be deleted.")
        for name in names:
            if not name.strip():
                raise InputError("A layout needs a name.")
            if names.count(name) > 1:
                raise InputError(f"There is a layout called '{name}' already.")


class Layouts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> tuple[Layout, ...]:
        return self.study().layouts

    def study(self) -> Study:
        text = self._database.property_text(_KEY)
        if text is None:
            return Study()
        with self._database.decoding("a layout"):
            content = json.loads(text)
            return Study(
                tuple(map(_layout_from, content["layouts"])),
                content["target"] and _target_from(content["target"]),
                content["assumptions"] and _assumptions_from(content["assumptions"]),
                content["required"],
            )

    def change(self, before: Study, after: Study) -> Study:
        """Store the parts that differ, unless another program changed them. Returns the whole."""
        parts = [f.name for f in fields(Study) if getattr(before, f.name) != getattr(after, f.name)]
        with self._database.transaction():
            stored = self.study()
            if any(getattr(stored, part) != getattr(before, part) for part in parts):
                raise ProjectError(
                    "Another program has changed the layouts or their target. Its version is now "
                    "shown: make the change again."
                )
            study = replace(stored, **{part: getattr(after, part) for part in parts})
            self._database.set_property(_KEY, _study_json(study))
            return self.study()

    def simulated_map(self, digest: str) -> ErrorMap | None:
        text = self._database.value("SELECT content FROM maps WHERE digest = ?", digest)
        if text is None:
            return None
        with self._database.decoding("a simulated map"):
            content = json.loads(text)
            target = _target_from(content["target"])
            epicentre, depth = np.array(content["errors"], float).reshape(2, *target.shape)
            return ErrorMap(target, epicentre, depth, content["draws"], tuple(content["notes"]))

    def keep_map(self, digest: str, own: ErrorMap) -> None:
        """`digest` stands for a layout's sensors and all else that made the map."""
        errors = np.array([own.epicentre, own.depth])
        content = {
            "target": asdict(own.target),
            "errors": np.where(np.isfinite(errors), errors, np.array(None)).tolist(),
            "draws": own.draws,
            "notes": own.notes,
        }
        with self._database.transaction():
            self._database.run("REPLACE INTO maps VALUES (?, ?)", digest, json.dumps(content))
            latest = "SELECT rowid FROM maps ORDER BY rowid DESC LIMIT ?"
            self._database.run(f"DELETE FROM maps WHERE rowid NOT IN ({latest})", _MOST_MAPS)


def _study_json(study: Study) -> Any:
    return {
        "layouts": [_layout_json(layout) for layout in study.layouts],
        "target": study.target and asdict(study.target),
        "assumptions": study.assumptions and _assumptions_json(study.assumptions),
        "required": study.required,
    }


def _assumptions_json(assumptions: Assumptions) -> Any:
    """The volume and the clocks are the project's. What is unsaid of the rock is left out."""
    content = asdict(replace(assumptions, volume=None))
    unsaid = {f.name for f in fields(Assumptions) if f.kw_only and content[f.name] is None}
    return {key: value for key, value in content.items() if key not in {*unsaid, "clocks"}}


def _assumptions_from(content: Any) -> Assumptions:
    sizes = content.get("model_error")
    return Assumptions(**content | {"model_error": sizes and ModelError.of(sizes)})


def _layout_json(layout: Layout) -> Any:
    sets = {"off": sorted(layout.off), "upgraded": sorted(layout.upgraded)}
    return asdict(layout) | sets | {"planned": encoding.network_json(layout.planned)}


def _layout_from(content: Any) -> Layout:
    return Layout(
        content["name"],
        tuple(encoding.network_from(content["planned"])) if content["planned"] else (),
        frozenset(content["off"]),
        frozenset(content["upgraded"]),
        tuple(map(tuple, content["phases"])),
        content["date"],
    )


def _target_from(content: Any) -> Target:
    east, north, up = (Span(*content[axis]) for axis in ("east", "north", "up"))
    return Target(east, north, up, tuple(map(tuple, content["outline"])), content["section"])
