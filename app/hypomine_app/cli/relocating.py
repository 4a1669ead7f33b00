"""`relocate`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from hypomine.errors import InputError
from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.options import takes
from hypomine_app.cli.reading import Source

if TYPE_CHECKING:
    from hypomine.relocation.relocate import Group, Relocation
    from hypomine.relocation.request import Weights
    from hypomine.workflows.inputs import Inputs


def relocate(
    source: Source,
    method: Annotated[str | None, takes("M", "station-terms (default), dd or edd.")] = None,
    weights: Annotated[
        str | None, takes("DD,SE,ED", "Any three weights in place of edd's 1,1,1.")
    ] = None,
    start: Annotated[
        Path | None, takes("ORIGINS", "Where the events start. [default: as last located]")
    ] = None,
    master: Annotated[str | None, takes("ID", "Hold this event at its start.")] = None,
    within: Annotated[float | None, takes("M", "Leave out sensors farther than this.")] = None,
    delays: Annotated[
        Path | None, takes("FILE", "Cross-correlation delays: a table, or dt.cc.")
    ] = None,
    correlate: Annotated[
        bool, Option("--correlate", help="Measure such delays from the project's records.")
    ] = False,
    write_delays: Annotated[
        Path | None, takes("FILE", "Save the delays, as .csv or hypoDD's .cc.")
    ] = None,
    results: Annotated[
        Path | None, takes("FILE", "Save the origins, as .csv, .qml or .reloc.", "--output")
    ] = None,
    sample: Annotated[
        bool, Option("--sample", help="Also sample by Metropolis, for the information on depth.")
    ] = False,
    compare: Annotated[
        bool, Option("--compare", help="Also sample the seven combinations of the weights.")
    ] = False,
    seed: Annotated[int, Option(metavar="N", min=0, help="Of the sampling.")] = 0,
    model_error: options.ModelError = None,
    phases: options.Phases = None,
    event: options.EventNames = None,
    volume: options.SearchVolume = None,
    as_json: options.Json = False,
) -> None:
    """Relocate a cluster together. In a project, the results become the preferred origins."""
    from hypomine.relocation.request import STATION_TERMS
    from hypomine.workflows import clusters

    with source.opened(
        event, start, phases=phases, volume=volume, model_error=model_error
    ) as given:
        choices = clusters.Choices(
            method or ("edd" if weights else STATION_TERMS),
            _weights(weights) if weights else None,
            given.settings.phases,
            master,
            correlate,
            delays,
            within=math.inf if within is None else within,
        )
        clusters.check_files(choices, write_delays, results)
        starts = clusters.starts_in(given, start, output.warn)
        with output.progress_bar("Relocating") as progress:
            run = clusters.run_cluster(given, starts, choices, progress, output.warn)
        groups = [
            _group_json(g) | _sampled(g, sample, compare, seed) for g in run.relocation.groups
        ]
        given.store(run.with_bases() if given.project else (), output.warn)
        if write_delays:
            output.warn(clusters.save_delays(write_delays, given, run))
        if results:
            output.warn(clusters.save_origins(results, given, run))
    _print(run.relocation, groups, given, as_json)


def _weights(text: str) -> Weights:
    from hypomine.relocation.request import Weights

    try:
        dd, se, ed = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--weights takes three numbers, such as 1,1,0, not '{text}'.") from None
    return Weights(dd, se, ed)


def _group_json(group: Group) -> dict[str, Any]:
    keys = "events", "converged", "rms_before", "rms", "pick_scale", "delays", "delay_rms"
    terms = [term._asdict() for term in group.terms]
    return {key: getattr(group, key) for key in keys} | {"station_terms": terms}


def _sampled(group: Group, own: bool, seven: bool, seed: int) -> dict[str, Any]:
    if group.fitted is None or not (own or seven):
        return {}
    from hypomine.relocation.sampling.marginals import compare_combinations, sample

    found: dict[str, Any] = {}
    with output.progress_bar("Sampling") as progress:
        if own:
            found["sampling"] = sample(group.fitted, seed, progress).summary()
        if seven:
            samplings = compare_combinations(group.fitted, seed, progress).items()
            found["combinations"] = [{"weights": w, **each.summary()} for w, each in samplings]
    return found


def _print(result: Relocation, groups: list[dict[str, Any]], given: Inputs, as_json: bool) -> None:
    from hypomine_app.cli.locating import print_origins

    rest: dict[str, object] = {"groups": groups, "warnings": result.warnings}
    print_origins(result.origins, given, as_json, rest, result.starts)
    output.warn(result.warnings)
    precision = Precision.of(given.network.size)
    unit = precision.time_unit
    for group in () if as_json else (each for each in groups if each["converged"]):
        before, after = (output.time(group[key], precision) for key in ("rms_before", "rms"))
        count = len(group["events"])
        print(f"\n{count} events: RMS {before} {unit} at the start, and now {after} {unit}.")
        if group["delays"]:
            misfit = output.time(group["delay_rms"], precision)
            print(f"{group['delays']:,} cross-correlation delays: RMS {misfit} {unit}.")
        rows = (
            [t["sensor"], t["phase"], *(output.time(t[k], precision) for k in ("delay", "error"))]
            for t in sorted(group["station_terms"], key=lambda t: (t["sensor"], t["phase"]))
        )
        output.print_table(["Sensor", "Phase", f"Delay ({unit})", f"± ({unit})"], rows, left=2)
        sampled = [group["sampling"]] if "sampling" in group else []
        if sampled := sampled + group.get("combinations", []):
            print()
            headings = ["Weights", "Mean depth error (m)", "Sampling"]
            output.print_table(
                headings, (_sampling_row(each, precision) for each in sampled), remarks=True
            )


def _sampling_row(summary: dict[str, Any], precision: Precision) -> list[str]:
    """The error is one standard deviation. A master is held fixed, and has none."""
    name = str(summary.get("weights", "As run"))
    pairs = zip(summary["covariances"], summary["r_hat"], strict=True)
    errors = [covariance[2][2] ** 0.5 for covariance, r_hat in pairs if r_hat is not None]
    mean = precision.length(sum(errors) / len(errors), 1) if errors else ""
    return [name, mean, summary["verdict"]]
