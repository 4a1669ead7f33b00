"""The Mayrau mine's networks of 1995, 1996 and 1997, ranked by their location errors.

The stations (Fig 2), their phases (Tab 4), the speeds and the noise (section 4) are from
M. Vencovský, "Position analysis of rock bursts in the area of the Mayrau mine shaft pillar".
"""

from comparison import Case, draw, options, tabulate

from hypomine import Layer, LayeredModel, Sensor
from hypomine.mine.grid import Axes
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.maps import linearised_map
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.smoothing import smoothed
from hypomine.planning.target import Span, Target

GRID = Axes("south", "west", "up")
YEARS = ("1995", "1996", "1997")
# X, Y and Z, then the phases that were read in each of the years.
STATIONS = {
    "BYT": ((1_030_928, 765_578, 350), ("P", "PS", "PS")),
    "CEN": ((1_031_079, 765_539, 350), ("P", "PS", "PS")),
    "DSP": ((1_030_953, 765_490, -167), ("P", "P", "")),
    "GRZ": ((1_031_068, 765_429, 348), ("P", "PS", "PS")),
    "KAM": ((1_031_163, 765_580, -49), ("P", "P", "")),
    "KRY": ((1_031_134, 765_672, 352), ("P", "PS", "PS")),
    "SED": ((1_031_095, 765_548, -49), ("P", "", "")),
    "TRE": ((1_031_047, 765_532, 201), ("P", "P", "PS")),
    "PAT": ((1_031_051, 765_545, 98), ("P", "", "")),
}
ROCK = LayeredModel((Layer(400.0, 2200.0, 1100.0),))
NOISE = Assumptions("times", "PS", pick_error=0.008, s_pick_error=0.016)
# The paper's text does not give its grid's extent, so two squares round the stations are tried.
CENTRE, WIDTHS, LEVEL, SPACING = (1_031_050, 765_550), (500, 300), -100.0, 50


def network_of(year: str) -> list[Sensor]:
    return [
        Sensor(name, *GRID.from_mine(place), components=1, phases=phases)
        for name, (place, by_year) in STATIONS.items()
        if (phases := by_year[YEARS.index(year)])
    ]


def square(width: int, side: int) -> Target:
    east, north, _ = GRID.from_mine((*CENTRE, LEVEL))
    spans = (Span(middle - width / 2, middle + width / 2, side) for middle in (east, north))
    return Target(*spans, Span(LEVEL, LEVEL, 1))


def main() -> None:
    chosen = options(__doc__)
    draws = 15 if chosen.quick else 300
    linearised, simulated = [], []
    for width in WIDTHS:
        target = square(width, 3 if chosen.quick else width // SPACING + 1)
        for year in YEARS:
            sensors = network_of(year)
            job = sensors, ROCK, target, NOISE
            linearised.append(Case(year, f"linearised {width}", sensors, linearised_map(*job)))
            errors = simulated_map(*job, draws, chosen.seed)
            simulated.append(Case(year, f"simulated {width}", sensors, errors))
    tabulate(chosen.folder / "mayrau.csv", linearised + simulated)
    shown = [x._replace(errors=smoothed(x.errors, "multiquadric")) for x in simulated[: len(YEARS)]]
    title = f"Mayrau at −100 m: {draws} simulated tremors a node, smoothed by multiquadrics"
    draw(chosen.folder / "mayrau.png", title, shown, GRID)


if __name__ == "__main__":
    main()
