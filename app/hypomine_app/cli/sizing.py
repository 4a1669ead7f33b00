"""`size`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hypomine_app.cli import options, output

if TYPE_CHECKING:
    from hypomine.events.origins import Refusal
    from hypomine.events.review import MagnitudeFormula, Review
    from hypomine.source.size import SourceSize

# Each with its key, and the factor that brings it to the heading's unit.
_COLUMNS = {
    "Moment (N m)": ("moment", 1),
    "Energy (J)": ("energy", 1),
    "Corner (Hz)": ("corner", 1),
    "Es/Ep": ("energy_ratio", 1),
    "Apparent stress (MPa)": ("apparent_stress", 1e-6),
}


def size(
    folder: options.ProjectFolder, events: options.EventNames = None, as_json: options.Json = False
) -> None:
    """Measure and store the source parameters of each located event."""
    from hypomine.project.store import Project
    from hypomine.workflows.sizes import size_events

    with Project.open(folder) as project, output.progress_bar("Measuring") as progress:
        formula = project.events.formula
        sizes = [
            _as_json(name, result, project.events.review(name), formula)
            for name, result in size_events(project, events or None, progress)
        ]
    if as_json:
        output.print_json_list("sizes", sizes)
    else:
        output.print_table(["Event", "Mw", *_COLUMNS], map(_as_row, sizes))
    output.warn(f"{each['event']}: {text}" for each in sizes for text in each["warnings"])


def _as_json(
    name: str, result: SourceSize | Refusal, stored: Review, formula: MagnitudeFormula | None
) -> dict[str, Any]:
    from hypomine._library.sizes import published
    from hypomine.events.origins import Refusal

    if isinstance(result, Refusal):
        unknown = dict.fromkeys(("magnitude", "moment", "energy", "corner"))
        return {
            "event": name,
            "status": "refused",
            "reason": result.reason,
            **unknown,
            "warnings": [],
        }
    warnings = list(result.warnings)
    if stored.moment and not stored.moment_source:
        warnings.append(f"Its imported Mw of {stored.magnitude:.2f} stays in use.")
    if stored.energy and stored.energy_source != "measured":
        warnings.append(f"Its {stored.energy_source} energy of {stored.energy:.3g} J stays in use.")
    values = {key: value for key, value in vars(published(result, formula)).items() if key != "q"}
    left_out = [{"sensor": key, "reason": reason} for key, reason in result.left_out.items()]
    return {"event": name, "status": "ok", **values, "left_out": left_out, "warnings": warnings}


def _as_row(size: dict[str, Any]) -> list[str]:
    if size["status"] != "ok":
        return [size["event"], f"Refused. {size['reason']}"]
    cells = (f"{size[key] * factor:.3g}" if size[key] else "-" for key, factor in _COLUMNS.values())
    return [size["event"], output.number(size["magnitude"], 2), *cells]
