"""One triaxial among six sensors, as in Leśniak's study of field G-26 at Rudna, section 4.

The level and the errors are the paper's. The layout, the field and the speed are invented.
"""

from dataclasses import replace

from comparison import Case, draw, options, tabulate

from hypomine import Layer, LayeredModel, Sensor
from hypomine.mine.grid import Axes
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.maps import linearised_map, rudna_average
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.target import Span, Target

SPEED = 5800.0
ROCK = LayeredModel((Layer(0.0, SPEED),))
# A gently dipping seam about 100 m under the mapped level, with the triaxial beside the field.
SENSORS = (
    Sensor("G1", -900, 500, -985, 1),
    Sensor("G2", 100, 950, -1020, 1),
    Sensor("G3", 1000, 300, -1025, 1),
    Sensor("G4", 600, -800, -995, 1),
    Sensor("G5", -700, -700, -970, 1),
    Sensor("T1", 50, -350, -995, 3),
)
# The paper gives each sensor's ray its own error of speed.
NOISE = Assumptions(pick_error=0.002, position_error=1.0, path_error=300 / SPEED, angle_error=5.0)
METHODS = ("times", "single-triaxial", "posterior")


def main() -> None:
    chosen = options(__doc__)
    columns, rows, draws = (4, 3, 10) if chosen.quick else (17, 13, 200)
    target = Target(Span(-400, 400, columns), Span(-300, 300, rows), Span(-900, -900, 1))
    linearised, simulated = [], []
    for method in METHODS:
        job = SENSORS, ROCK, target, replace(NOISE, method=method)
        linearised.append(Case(method, "linearised", SENSORS, linearised_map(*job)))
        errors = simulated_map(*job, draws, chosen.seed)
        simulated.append(Case(method, "simulated", SENSORS, errors))
    average = rudna_average(SENSORS, ROCK, target, NOISE)
    linearised.append(Case("average", "linearised", SENSORS, average))
    tabulate(chosen.folder / "rudna.csv", linearised + simulated)
    title = "Rudna at −900 m: invented layout, the paper's errors, linearised"
    draw(chosen.folder / "rudna.png", title, linearised, Axes())


if __name__ == "__main__":
    main()
