"""A project's plans, each the layers of one drawing."""

import json
from collections.abc import Sequence

import numpy as np

from hypomine.mine.plan import PlanLayer
from hypomine.mine.precision import Precision
from hypomine.project.storage.database import Database


class Plans:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._read: dict[str, tuple[str, list[PlanLayer]]] = {}

    def names(self) -> list[str]:
        return [name for (name,) in self._database.rows("SELECT name FROM plans ORDER BY name")]

    def layers(self) -> list[PlanLayer]:
        """By plan, then in the drawing's order. An unchanged plan is decoded only once."""
        known, self._read = self._read, {}
        for plan, text in self._database.rows("SELECT name, content FROM plans ORDER BY name"):
            unchanged = plan in known and known[plan][0] == text
            with self._database.decoding(f"the plan {plan}"):
                self._read[plan] = known[plan] if unchanged else (text, _decoded(plan, text))
        return [layer for _, layers in self._read.values() for layer in layers]

    def add(self, layers: Sequence[PlanLayer]) -> int:
        """Each plan replaces the one of its name. Returns how many were new or different."""
        changed = 0
        with self._database.transaction():
            for plan in dict.fromkeys(layer.plan for layer in layers):
                text = _encoded([layer for layer in layers if layer.plan == plan])
                if text != self._database.value("SELECT content FROM plans WHERE name = ?", plan):
                    self._database.run("REPLACE INTO plans VALUES (?, ?)", plan, text)
                    changed += 1
        return changed

    def remove(self, plan: str) -> None:
        self._database.run("DELETE FROM plans WHERE name = ?", plan)


def _encoded(layers: Sequence[PlanLayer]) -> str:
    """To the millimetre, which halves the size of a large plan. A small one is kept finer."""
    points = np.vstack([line for layer in layers for line in layer.lines] or [np.zeros(3)])
    decimals = Precision.of(float(np.ptp(points, axis=0).max())).decimals(3)
    content = [
        {
            "name": layer.name,
            "flat": layer.flat,
            "lines": [np.round(line, decimals).ravel().tolist() for line in layer.lines],
        }
        for layer in layers
    ]
    return json.dumps(content, separators=(",", ":"))


def _decoded(plan: str, text: str) -> list[PlanLayer]:
    layers = []
    for each in json.loads(text):
        lines = tuple(np.array(line, dtype=float).reshape(-1, 3) for line in each["lines"])
        for line in lines:
            # Every caller gets these same arrays.
            line.flags.writeable = False
        layers.append(PlanLayer(plan, each["name"], lines, each["flat"]))
    return layers
