"""What only some methods report of an origin. The keys are also those of the commands' JSON."""

from typing import Any, TypedDict


class VelocityErrors(TypedDict):
    """Standard errors, and None for what was held or is unresolved."""

    vp: list[float | None]
    vs: list[float | None]
    q: float | None


class Figures(TypedDict, total=False):
    """A plain dictionary, in which every key is optional. Units are metres, seconds and m/s."""

    depth_resolved: bool
    model_error: float  # of each layer's velocity, as a fraction
    model_error_sizes: dict[str, float]  # where that is automatic: the fields of `ModelError`
    clock_offsets: dict[str, float]  # how many seconds late each further recorder's clock is
    m0: float | None  # the unit mean error
    triaxial: str  # the sensor whose ray gave the depth
    # Of the linear methods.
    condition_number: float
    speed: float
    # Where velocities were solved for. The lists follow the layers, and q is the anisotropy.
    vp: list[float]
    vs: list[float | None]
    q: float
    errors: VelocityErrors
    unresolved: list[str]
    grid_mean: dict[str, Any]  # in a grid, whose lists are empty: vp, vs, vp_error and vs_error
    # The name of the station corrections, and [sensor, phase, seconds taken off its pick].
    corrections: str
    sensor_delays: list[list[str | float]]
    # Of a relocation.
    relative_epicentre_error: float
    relative_depth_error: float
    weights: list[float]
    cluster: int  # how many events were relocated together
    cluster_run: str  # when, which the origins of one run share
    master: str | None
    pick_scale: float | None
    correlation_delays: int
    start: list[float]
    # Marks an imported origin whose time a dt.cc counts from.
    phase_file: bool
