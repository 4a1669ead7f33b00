"""The error of the measured size, on simulated Brune sources."""

import numpy as np
from harness import best_time, figure, heading
from trials.sizes import BruneSource, SizeTrial, size_trial

from hypomine.errors import RefusedError
from hypomine.source.size import SourceSize, measure_size

TRIALS = 30
# Magnitude, corner, sampling rate, and what differs from twelve clear triaxial sensors.
CASES = (
    (-0.5, 200, 6000, {}),
    (0.5, 80, 2000, {}),
    (1.5, 30, 500, {}),
    (2.5, 8, 500, {}),
    (1.5, 30, 1000, {"clarity": 30}),
    (1.5, 30, 1000, {"sensors": 3}),
    (1.5, 30, 1000, {"components": 1}),
    (0.0, 300, 500, {}),
)


def measure(trial: SizeTrial) -> SourceSize:
    return measure_size(trial.record, trial.network, trial.model, trial.origin, trial.onsets)


def main() -> None:
    heading(f"Source size: random mechanisms, Q of 200 but fitted, {TRIALS} trials each")
    rng = np.random.default_rng(0)
    for magnitude, corner, rate, options in CASES:
        source, sizes = BruneSource(magnitude, corner), []
        for _ in range(TRIALS):
            try:
                sizes.append(measure(size_trial(source, rate, rng, **options)))
            except RefusedError:
                continue
        errors = np.array([size.magnitude - magnitude for size in sizes])
        ratios = np.array([size.energy.value / source.energy for size in sizes if size.energy])
        corners = [size.corner.value / corner for size in sizes if size.corner]
        text = f"Mw {errors.mean():+.2f}, {np.sum(abs(errors) < 0.2)}/{len(sizes)} within 0.2; "
        if len(ratios):
            close = np.sum(abs(np.log2(ratios)) < 1)
            text += f"energy ×{np.median(ratios):.2f}, {close}/{len(ratios)} within ×2; "
            text += f"corner ×{np.median(corners):.2f}"
        else:
            text += "no energy given"
        extra = "".join(f", {name} {value}" for name, value in options.items())
        figure(f"Mw {magnitude:g}, corner {corner} Hz, at {rate} Hz{extra}", text)
    trial = size_trial(BruneSource(1.0, 50), 2000, rng)
    figure("Twelve sensors at 2000 Hz", f"{1000 * best_time(lambda: measure(trial)):.0f} ms")


if __name__ == "__main__":
    main()
