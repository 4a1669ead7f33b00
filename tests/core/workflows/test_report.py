"""The report on a tremor, and the sizes and reviews that tables carry."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from hypomine import (
    Conventions,
    Event,
    HypomineError,
    Layer,
    LayeredModel,
    Network,
    Origin,
    Pick,
    Sensor,
)
from hypomine.events.origins import Arrival
from hypomine.events.review import Review
from hypomine.mine.grid import Axes
from hypomine.mine.plan import PlanLayer
from hypomine.plots.report import figures_of
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.workflows.intake.importing import import_files
from hypomine.workflows.report import contents_of, write_report
from hypomine_app.cli import projects
from support import T0, box_void, cloud

MODEL = LayeredModel((Layer(0, 4000, 2300, "Shale"), Layer(-900, 5500, 3100, "Dolomite $_$")))


def add(project, name, warnings=()):
    covariance = ((400, 0, 0), (0, 100, 0), (0, 0, 225))
    place = (120, 30, -960, T0, 0.002, covariance, (-990, -930))
    origin = Origin("joint", *place, layer_probabilities=(0.1, 0.9), warnings=warnings)
    project.events.add(Event(name), T0)
    project.origins.add(name, origin, project.basis(Event(name)))


@pytest.fixture
def project(tmp_path):
    with Project.create(
        tmp_path / "mine", cloud(), MODEL, Conventions(Axes("north", "east", "down"))
    ) as mine:
        gate = np.array([(0, 0, 0), (300, 0, 0)], float)
        mine.plans.add([PlanLayer("level", "gate", (gate,), True)])
        mine.set_property("seam", -1000)
        add(mine, "E1", ("Few sensors.",))
        yield mine


def figure_of(project, name, page=0):
    return figures_of(*contents_of(project, name, "A. Nalyst"))[page]


def words(project, name="E1"):
    return " | ".join(text.get_text() for text in figure_of(project, name).texts)


def test_it_says_where_when_how_large_and_how_surely(project):
    bare = words(project)
    assert "No size is known" in bare
    assert "simulated" not in bare.lower()
    project.set_property("simulated", True)
    review = Review("reviewed", "tremor", "G-7", "Felt", 3e5, "typed", 4e11)
    project.events.set_review("E1", replace(review, rigidity=2e10, radius=50.0))
    text = words(project)
    for expected in (
        "x (north) | 30 m | y (east) | 120 m | z (down) | 960 m",
        "Dolomite $_$, 90% sure",
        "40 m above the seam",
        "50 m (30 m across, 40 m above it)",
        "2024-03-05 06:00:00.000 UTC",
        "3.0 × 10⁵ J (typed)",
        "Mw 1.7",
        "Potency | 20 m³",
        "Apparent stress | 0.015 MPa | Stress drop | 1.4 MPa",
        "Within 49 m (95%)",
        "−990 to −930 m (95%)",
        "Few sensors.",
        "G-7",
        "Felt",
        "Analyst | A. Nalyst",
        "SIMULATED",
    ):
        assert expected in text


def test_the_views_are_drawn_to_scale_in_the_mines_axes(project):
    plan, section = figure_of(project, "E1").axes
    assert np.ptp(plan.patches[0].get_xy(), axis=0) == pytest.approx([97.9, 49.0], abs=0.1)
    across, up = plan.transData.transform((1, 1)) - plan.transData.transform((0, 0))
    assert across == pytest.approx(up)
    assert section.collections[0].get_segments()[0][:, 1].tolist() == [-1000, -1000]
    shading = section.collections[1].get_paths()[0].get_extents()
    assert (shading.y0, shading.y1) == (-990, -930)
    assert shading.width == pytest.approx(np.ptp(plan.patches[0].get_xy()[:, 1]))
    assert section.get_ylabel() == "z (down), m"
    assert section.yaxis.get_major_formatter()(-950) == "950"


@pytest.mark.parametrize(
    ("zone", "local"),
    [("Europe/Warsaw", "2024-03-05 07:00:00.000"), ("-07:00", "2024-03-04 23:00:00.000")],
)
def test_it_gives_the_local_time(project, zone, local):
    project.conventions = replace(project.conventions, time_zone=zone)
    when = contents_of(project, "E1").report.when
    assert when == f"{local} local ({zone}) · 2024-03-05 06:00:00.000 UTC"


def test_it_lists_the_arrivals_and_draws_the_picks_on_their_traces(tmp_path):
    places = {"East": (300, 0, -600), "North": (0, 100, -1000), "West": (-900, 0, -1000)}
    network = Network(Sensor(name, *place) for name, place in places.items())
    picks = (
        Pick("East", "P", T0 + 100_000_000, 0.002, polarity=-1),
        Pick("North", "P", T0 + 20_000_000),
        Pick("West", "S", T0 + 300_000_000, rejected=True),
    )
    arrivals = Arrival("East", "P", -0.0123, 0.1), Arrival("North", "P", 0.001, 1.0)
    with Project.create(tmp_path / "mine", network, MODEL) as project:
        project.events.add(event := Event("E1", picks))
        origin = Origin("times", 0, 0, -1000, T0, arrivals=arrivals)
        project.origins.add("E1", origin, project.basis(event))
        report, readings = contents_of(project, "E1")
    assert ("Azimuthal gap", "270°, with 2 sensors") in report.facts["How surely"]
    assert ("Misfit", "1.0 ms weighted RMS, without 1 outlier") in report.facts["How surely"]
    assert readings.rows == [
        ["North", "P", "06:00:00.0200", "", "", "100", "0", "+1.0", "1.00", ""],
        ["East", "P", "06:00:00.1000", "2.0", "down", "500", "90", "−12.3", "0.10", "outlier"],
        ["West", "S", "06:00:00.3000", "", "", "900", "270", "", "", "switched off"],
    ]
    # One sample among many, which thinning must not lose.
    spike = Trace("East", "Z", T0, 100_000.0, np.where(np.arange(30_000) == 10_001, -5.0, 1.0))
    _, table, waveforms = figures_of(report, replace(readings, traces=[[spike]]))
    assert "−12.3" in [text.get_text() for text in table.texts]
    trace, pick = (line.get_xydata() for line in waveforms.axes[0].lines)
    assert trace[trace[:, 1].argmin()] == pytest.approx((100, -0.48), abs=0.1)
    assert pick[:, 0] == pytest.approx(100)


def test_it_keeps_the_origins_own_layers_and_says_what_has_changed(project):
    assert "changed since" not in words(project)
    project.add_model(LayeredModel((Layer(0, 5000, 2900, "Granite"),)), "")
    project.events.change(Event("E1"), Event("E1", (Pick("G1", "P", T0),)))
    project.set_property("hidden_plan_layers", ["level: gate"])
    text = words(project)
    for expected in ("Dolomite", "model has changed", "directions have changed", "no plan"):
        assert expected in text


def test_a_guessed_seam_gives_no_height(project):
    project.set_property("seam", None)
    text = words(project)
    assert "Seam elevation | Not set" in text
    assert "30 m in plan" in text
    assert "the seam" not in text


def test_long_and_odd_text_stays_on_the_page_and_overlaps_nothing(project, tmp_path):
    name = "$\\frac{" + "W" * 300 + "$"
    add(project, name, ("A long warning. " * 30,) * 12)
    project.events.set_review(name, Review(panel="$x^$ " * 99, comment="Zażółć\t$^$\n" * 500))
    figure = figure_of(project, name)
    boxes = [each.get_window_extent() for each in (*figure.texts, *figure.legends)]
    boxes += [plot.get_tightbbox() for plot in figure.axes]
    page = figure.bbox.padded(-8 / 25.4 * figure.dpi)
    assert all(page.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert "The rest does not fit" in words(project, name)
    write_report(project, name, tmp_path / "odd.pdf")


def test_a_worker_writes_one_a4_page_even_for_an_imported_origin(project, tmp_path):
    project.origins.add("E1", Origin("imported", 0, 0, -1000))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(projects.report, project.folder, "E1", tmp_path / "E1.pdf").result()
    content = (tmp_path / "E1.pdf").read_bytes()
    assert re.findall(rb"/MediaBox \[ 0 0 (\d+)\S* (\d+)", content) == [(b"595", b"841")]
    assert "Its error is not known" in words(project)


@pytest.mark.parametrize(
    ("name", "file", "cause"),
    [
        ("bare", "a.pdf", "no location"),
        ("absent", "a.pdf", "no event"),
        ("E1", "a.png", "must be .pdf"),
        ("E1", "nowhere/a.pdf", "cannot be written"),
    ],
)
def test_what_cannot_be_reported_is_refused(project, tmp_path, name, file, cause):
    project.events.add(Event("bare"))
    with pytest.raises(HypomineError, match=cause):
        write_report(project, name, tmp_path / file)
    assert not (tmp_path / file).exists()


def test_an_imported_energy_never_replaces_a_typed_one(project, tmp_path):
    project.events.set_review("E1", Review(energy=5.0, energy_source="typed"))
    rows = [f"{name},1,2,3,,{kj}" for name, kj in (("E1", 7), ("E2", 8), ("E3", ""), ("E4", -1))]
    table = tmp_path / "origins.csv"
    table.write_text("\n".join(["event,east,north,up,time,Energy (kJ)", *rows]))
    report = import_files(project, [table])
    sizes = [(r.energy, r.energy_source) for _, r in sorted(project.events.reviews().items())]
    assert sizes == [(5, "typed"), (8000, "imported"), (None, ""), (None, "")]
    assert str(report).endswith("1 energy.")
    assert len(report.warnings) == 2


def test_the_export_holds_reviews_but_no_formulas_and_comes_back_unchanged(project, tmp_path):
    project.events.add(Event("=1+1"))
    review = Review("reviewed", "blast", "-7", " @A1,\nfelt", 123456789.0, "measured", 10**12.1)
    project.events.set_review("=1+1", review)
    table = tmp_path / "out.csv"
    project.export(table)
    with table.open(newline="") as file:
        rows = {row["event"]: row for row in csv.DictReader(file)}
    texts = [rows["'=1+1"][key] for key in ("status", "type", "panel", "comment", "magnitude")]
    assert texts == ["reviewed", "blast", "'-7", "' @A1,\nfelt", "2.00"]
    assert rows["E1"]["up"] == "-960.000"
    assert str(import_files(project, [table])) == "Nothing was new to the project."
    assert project.events.review("=1+1") == review


def test_the_section_cuts_dipping_layers_the_seam_and_a_void_at_the_epicentre(project):
    tilted = replace(MODEL.layers[1], dip=45, dip_direction=90, at_east=90)
    voids = tuple(box_void((90, 0, -990), (130, 60, -970), start=T0 + day) for day in (-1, 1))
    project.add_model(LayeredModel((MODEL.layers[0], tilted), voids=voids), "")
    project.set_property("seam", -910.0)
    add(project, "A")
    _, section = figure_of(project, "A").axes
    # It runs along the strike, 30 m down the dip from where the tops are given.
    assert section.patches[1].get_xy()[:, 1].max() == pytest.approx(-930)
    (seam,), (void,) = (
        [x for x in section.lines if x.get_label() == k] for k in ("Seam", "Open void")
    )
    assert seam.get_ydata() == pytest.approx(-940)
    assert (np.nanmin(void.get_xdata()), np.nanmax(void.get_xdata())) == (0, 60)
