"""What the 3D view shows, gathered from the state."""

from dataclasses import dataclass

from hypomine.events.origins import Origin
from hypomine.mine.model import LayeredModel
from hypomine.mine.sensors import Sensor
from hypomine_app.state.solution import Solution
from hypomine_app.state.workbench import Workbench


@dataclass(frozen=True)
class Content:
    model: LayeredModel
    sensors: list[Sensor]
    selected: str | None
    solution: Solution | None
    truth: Origin | None
    confidence: float
    # Every method's origin, while they are being compared.
    compared: list[Origin]

    @property
    def origin(self) -> Origin | None:
        return self.solution.origin if self.solution else None


def content_of(bench: Workbench, confidence: float) -> Content:
    session, solution = bench.session, bench.locating.solution
    return Content(
        solution.request.model if solution else session.model,
        session.network.in_service(session.instant),
        bench.picker.sensor,
        solution,
        bench.locating.truth,
        confidence,
        [each for each in bench.comparison.result or () if isinstance(each, Origin)],
    )
