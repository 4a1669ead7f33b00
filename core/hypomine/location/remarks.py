"""The figures that only some methods give, in words."""

from hypomine.events.origins import Origin
from hypomine.inference.velocities import velocity_text
from hypomine.location.clocks import lateness, recorder_title
from hypomine.location.grid_means import as_one_layer
from hypomine.mine.precision import Precision
from hypomine.velocity.layered import VelocityModel


def remarks(origin: Origin, model: VelocityModel, precision: Precision) -> list[str]:
    figures, found = as_one_layer(origin.figures, model), []
    for name, late in figures.get("clock_offsets", {}).items():
        found.append(f"clock of {recorder_title(name)} {lateness(late, precision)}")
    if (m0 := figures.get("m0")) is not None:
        found.append(f"standard error of a pick {precision.duration(m0)}")
    if "condition_number" in figures:
        found.append(f"condition number {figures['condition_number']:.3g}")
        found.append(f"at {figures['speed']:.0f} m/s")
    if "triaxial" in figures:
        found.append(f"depth from {figures['triaxial']}")
    if "corrections" in figures:
        found.append(f"corrected by '{figures['corrections']}'")
    if "cluster" in figures:
        master = f", master {figures['master']}" if figures.get("master") else ""
        found.append(f"one of {figures['cluster']:,} events relocated together{master}")
    if "relative_depth_error" in figures:
        across, up = figures["relative_epicentre_error"], figures["relative_depth_error"]
        found.append(f"within its cluster σ {across:.3g} m across, {up:.3g} m up")
    if "vp" in figures:
        layer = int(model.layer_at(origin.position))
        texts = {name: velocity_text(figures, model, name, layer) for name in ("vp", "vs", "q")}
        for name, text in texts.items():
            if "±" in text or text == "unresolved":
                found.append(f"{name} {text}{' m/s' if name != 'q' and '±' in text else ''}")
    return found
