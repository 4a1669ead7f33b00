"""How real rock differs from a velocity model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ModelError:
    """Standard deviations. Those of velocities and times are fractions of them."""

    heterogeneity: float = 0.0  # of the slowness, from place to place
    correlation_length: float = 1.0  # metres, over which that falls to 1/e
    s_heterogeneity: float = 0.0  # the same, for what S alone has
    velocity: float = 0.0  # all velocities together
    vp_vs: float = 0.0  # all S velocities together
    gradient: float = 0.0  # the growth of velocity with depth, per metre
    layer: float = 0.0  # each layer's velocities
    path: float = 0.0  # each travel time by itself
    delay: float = 0.0  # seconds, of P at each sensor; S is later by vp/vs
    source: float = 0.0  # seconds, of P in the broken rock round a tremor, by its take-off
    angle: float = 0.0  # degrees RMS, by which the rock turns a ray
    pick_scale: float = 1.0  # multiplies the picks' stated uncertainties
    events: int = 0  # how many it was estimated from

    @classmethod
    def of(cls, sizes: Mapping[str, Any]) -> "ModelError":
        """Rounded, since no size is known to four digits, and every origin stores them."""
        rounded: dict[str, Any] = {key: float(f"{size:.4g}") for key, size in sizes.items()}
        return cls(**rounded | {"events": sizes.get("events", 0)})

    @property
    def sizes(self) -> dict[str, float]:
        return dict(vars(self))

    @classmethod
    def cautious(cls, size: float, velocity: float) -> "ModelError":
        """Before any event has been seen, for an array `size` metres across."""
        crossing = size / velocity
        return cls.of(
            {
                "heterogeneity": 0.03,
                "correlation_length": 0.2 * size,
                "s_heterogeneity": 0.01,
                "velocity": 0.05,
                "vp_vs": 0.05,
                "gradient": 0.25 / size,
                "layer": 0.03,
                "path": 0.004,
                "delay": 0.0015 * crossing,
                "source": 0.0015 * crossing,
                "angle": 3.0,
            }
        )

    @property
    def basis(self) -> str:
        if not self.events:
            return "The model's error has cautious sizes, until events can show better ones."
        return (
            f"The model's error is estimated from {self.events:,} event{'s' * (self.events > 1)}."
        )

    def in_words(self) -> list[tuple[str, str]]:
        return [
            ("Velocity, from place to place", f"{self.heterogeneity:.1%}"),
            ("Its correlation length", f"{float(f'{self.correlation_length:.2g}'):g} m"),
            ("S alone, from place to place", f"{self.s_heterogeneity:.1%}"),
            ("All velocities together", f"{self.velocity:.1%}"),
            ("vp/vs", f"{self.vp_vs:.1%}"),
            ("Each layer's velocities", f"{self.layer:.1%}"),
            ("Growth with depth", f"{self.gradient * 100:.2g}% a metre"),
            ("Each travel time by itself", f"{self.path:.1%}"),
            ("Delay at each sensor", _brief(self.delay)),
            ("Delay round each source", _brief(self.source)),
            ("Bending of each ray", f"{self.angle:.1f}°"),
            ("Picks' scatter over that stated", f"{self.pick_scale:.1f}"),
        ]


def _brief(seconds: float) -> str:
    value, unit = (seconds * 1e3, "ms") if seconds >= 1e-5 else (seconds * 1e6, "µs")
    return f"{float(f'{value:.2g}'):g} {unit}"
