"""The error of the line fit, and the error that it claims."""

import numpy as np
from harness import figure, heading
from trials.lines import SHAPES, line_trial

from hypomine.signals.particle_motion import fit_direction


def main() -> None:
    heading("Line fit: tilted sensors of either hand, peak 40 times the noise, 1,000 trials each")
    rng = np.random.default_rng(0)
    for shape in SHAPES:
        for noise, coloured in (("white noise", False), ("noise in the signal's band", True)):
            pairs = []
            for _ in range(1000):
                sensor, traces, onset, line = line_trial(rng, shape, 40, coloured)
                fitted = fit_direction(sensor, traces, onset)
                error = np.degrees(np.arccos(min(abs(line @ fitted.line), 1)))
                pairs.append((error, fitted.uncertainty))
            error, claim = np.sqrt(np.mean(np.square(pairs), axis=0))
            figure(f"{shape}, {noise}", f"{error:.2f}° RMS, claims {claim:.2f}°")


if __name__ == "__main__":
    main()
