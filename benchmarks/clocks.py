"""What a late and drifting clock on the triaxial sensors does to locations under a flat array."""

from dataclasses import replace

import numpy as np
from accuracy import EVENTS, FLAT, Trial, flat
from harness import figure, heading

from hypomine import Network, Origin, Settings, locate
from hypomine._parallel import in_parallel
from hypomine.instants import after

DRIFT = 0.001  # seconds from one tremor to the next


def on_two_recorders(trial: Trial, late: float | None) -> Trial:
    """Without `late`, the triaxial sensors give only their directions."""
    event, network, *rest = trial
    panel = {sensor.name for sensor in network if sensor.triaxial}
    picks = [pick for pick in event.picks if pick.sensor not in panel]
    if late is not None:
        picks += [replace(p, time=after(p.time, late)) for p in event.picks if p.sensor in panel]
    sensors = (replace(s, recorder="panel" if s.name in panel else "wide") for s in network)
    return replace(event, picks=tuple(picks)), Network(sensors), *rest


def score(trials: list[Trial], settings: Settings, late: float | None) -> str:
    offsets = [late and late + DRIFT * (i % EVENTS) for i in range(len(trials))]
    given = map(on_two_recorders, trials, offsets)
    results = in_parallel(lambda trial: locate(*trial[:3], settings), list(given))
    rows = []
    for origin, (*_, source), offset in zip(results, trials, offsets, strict=True):
        if isinstance(origin, Origin):
            miss = np.subtract(origin.position, source)
            slip = origin.figures["clock_offsets"]["panel"] - offset if offset else 0
            size = miss @ np.linalg.solve(origin.covariance, miss)
            rows.append((np.linalg.norm(miss), size < 7.815, 1e3 * abs(slip)))
    whole, held, slips = np.array(rows).T
    text = f"3D {np.median(whole):.1f} m; 95% regions hold {held.mean():.0%}"
    if late:
        text += f"; offset off by {np.median(slips):.1f} ms, within 4 ms {np.mean(slips < 4):.0%}"
    return f"{text}; refused {len(trials) - len(rows)}"


def main() -> None:
    trials = list(flat(0))
    for title, settings in (
        ("The default", Settings(volume=FLAT)),
        ("two-step", Settings("two-step", volume=FLAT, model_error=0)),
    ):
        heading(title)
        figure("without those arrival times", score(trials, settings, None))
        for late in (0.03, 2, 40):
            figure(f"{late} s late", score(trials, settings, late))


if __name__ == "__main__":
    main()
