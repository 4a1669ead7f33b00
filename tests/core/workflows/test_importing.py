import gzip
import random
from dataclasses import replace
from itertools import permutations

import pytest

from hypomine import Conventions, Event, Network, Projection, Sensor
from hypomine.events.observations import Pick
from hypomine.events.review import Review
from hypomine.instants import SECOND, format_instant
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.sensor_names import with_sensors_of
from hypomine.project.store import Project
from hypomine.synthetic.mines import observe
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake.importing import add_incoming, folded, import_files
from hypomine.workflows.intake.incoming import read_files
from hypomine.workflows.intake.matching import origins_for, overlaps
from support import ROCK, T0, cloud, outside_data, write_tables

NETWORK = cloud()


def picks_at(folder, *seconds):
    events = [observe(f"E{s}", (0, 0, -900), T0 + s * SECOND, NETWORK, ROCK) for s in seconds]
    write_tables(folder, NETWORK, ROCK, events)
    return folder / "picks.csv"


def origins_at(folder, *seconds):
    rows = [f"{format_instant(T0 + s * SECOND)},{s},0,-900,1e5" for s in seconds]
    (folder / "origins.csv").write_text("\n".join(["time,east,north,up,energy", *rows]))
    return folder / "origins.csv"


def test_a_dry_run_tells_the_same_and_writes_nothing(project, tmp_path, record):
    incoming = read_files(
        project, [picks_at(tmp_path, 0), record(), origins_at(tmp_path, 0, 90, 600)]
    )
    before = (project.folder / "project.sqlite").read_bytes()
    told = add_incoming(project, incoming, dry_run=True)
    assert [path.read_bytes() for path in project.folder.iterdir()] == [before]
    assert (told.events, told.picks, told.records, told.origins) == (3, 10, 1, 3)
    assert add_incoming(project, incoming) == told


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_origins_without_names_join_by_time_in_any_order(project, tmp_path, record, order):
    files = [picks_at(tmp_path, 0, 60), origins_at(tmp_path, 0, 600), record()]
    said = [text for i in order for text in import_files(project, [files[i]]).warnings]
    assert said == [
        "Events without a name were matched by their time: 2024-03-05T06:00:00.000 to E0."
    ]
    assert str(import_files(project, files)) == "Nothing was new to the project."
    assert [
        (s.name, s.picks, s.east, s.energy, s.has_record) for s in project.events.summaries()
    ] == [
        ("E0", 10, 0, 1e5, True),
        ("E60", 10, None, None, False),
        ("2024-03-05T06:10:00.000", 0, 600, 1e5, False),
    ]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("picked", "located"), [((0, 1), (0,)), ((1,), (0, 1))])
def test_a_doubtful_match_is_not_made(project, tmp_path, picked, located, step):
    files = [picks_at(tmp_path, *picked), origins_at(tmp_path, *located)]
    report = [import_files(project, [file]) for file in files[::step]][-1]
    assert len(project.events) == 3
    assert "kept as an event of its own" in report.warnings[0]


def test_a_comment_survives_the_match(project, tmp_path):
    import_files(project, [origins_at(tmp_path, 0)])
    project.events.change_review("2024-03-05T06:00:00.000", Review(), Review(comment="Felt"))
    import_files(project, [picks_at(tmp_path, 0)])
    assert project.events.reviews() == {"E0": Review("new", "tremor", "", "Felt", 1e5, "imported")}


@pytest.mark.parametrize("step", [1, -1])
def test_elk_creeks_table_joins_its_picks(tmp_path, command, step):
    data, folder = outside_data("data", "elk-creek"), tmp_path / "elk"
    command("new", folder, "--sensors", data / "station_list.csv", "--model", data / "model.csv")
    for name in ("burst_events.qml", "burst_events.csv")[::step]:
        ended = command("import", folder, data / name)
    assert "matched by their time" in ended.err
    with Project.open(folder) as project:
        found = [(bool(s.picks), bool(s.method)) for s in project.events.summaries()]
    assert found == [(True, True)] * 5


def quakeml(folder, time, onset=None, size=""):
    pick = f"""<pick publicID="smi:a/p"><time><value>{format_instant(onset or 0)}</value></time>
        <waveformID stationCode="{next(iter(NETWORK)).name}"/><phaseHint>P</phaseHint></pick>"""
    (folder / "one.qml").write_text(
        f"""<quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>
        <event publicID="smi:a/Q"><origin publicID="smi:a/o">
        <time><value>{format_instant(time)}</value></time><depth><value>700</value></depth>
        <latitude><value>50</value></latitude><longitude><value>19</value></longitude></origin>
        {pick * bool(onset)}{size}</event></eventParameters></quakeml>"""
    )
    return folder / "one.qml"


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("projection", [None, Projection.parse("50,19")])
def test_one_origin_time_joins_two_files_though_the_picks_lie_far_off(
    project, tmp_path, step, projection
):
    project.projection = projection
    files = [quakeml(tmp_path, T0, T0 + 900 * SECOND), origins_at(tmp_path, 0)][::step]
    said = [text for file in files for text in import_files(project, [file]).warnings]
    assert "Q: its picks lie 900 s after its origin time." in said
    assert [(s.name, s.picks, s.energy) for s in project.events.summaries()] == [("Q", 1, 1e5)]


def test_an_import_tells_of_all_that_it_changes(project, tmp_path):
    def again(size):
        return import_files(project, [quakeml(tmp_path, T0, size=size)])

    mw = "<magnitude><mag><value>{}</value></mag><type>Mw</type></magnitude>"
    assert str(again("")) == "Added 1 event."
    assert str(again(mw.format(1.4))) == "Added 1 magnitude."
    assert str(again("<type>mining explosion</type>")) == "Added 1 review."
    assert "differs from the project in the magnitude" in again(mw.format(2)).warnings[-1]
    assert project.events.review("Q").magnitude == pytest.approx(1.4)


def test_an_unlocated_event_keeps_its_time(project, tmp_path, command):
    table = tmp_path / "o.csv"
    table.write_text("event,time,x,y,z,energy\nA,2024-01-02,1,2,3,5\nB,2024-01-03,,,,7")
    import_files(project, [table])
    project.export(tmp_path / "out.csv")
    for source in (table, project.folder, tmp_path / "out.csv"):
        assert command("seismicity", source, "--json").json["energy"] == 12


def test_a_long_catalogue_reports_its_progress_and_can_be_cancelled(project, tmp_path):
    table, shares = origins_at(tmp_path, *range(4200)), []

    def cancel(done, total):
        if done > 0.7 * total:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        import_files(project, [table], progress=cancel)
    assert len(project.events) == 0
    report = import_files(project, [table], progress=lambda done, of: shares.append(done / of))
    assert str(report) == "Added 4,200 events, 4,200 origins, 4,200 energies."
    assert shares == sorted(shares)
    assert any(0 < share < 0.5 for share in shares)
    assert [each.east for each in project.events.summaries()] == list(range(4200))
    assert str(import_files(project, [table])) == "Nothing was new to the project."


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".qml", ".hyp", ".pha", ".reloc", ".qml.gz"])
def test_origins_are_taken_in_every_format(project, tmp_path, command, suffix):
    project.projection = Projection.parse("50,19")
    import_files(project, [picks_at(tmp_path, 0, 60), origins_at(tmp_path, 0, 60)])
    project.export(file := tmp_path / f"out{suffix.removesuffix('.gz')}")
    if suffix.endswith(".gz"):
        file.write_bytes(gzip.compress(file.read_bytes()))
    found = command("seismicity", file, "--projection", "50,19", "--json").json
    assert found["periods"][0]["events"] == 2
    origins = origins_for(Inputs.of(project), file, list)
    assert {k: v.east for k, v in origins.items()} == pytest.approx({"E0": 0, "E60": 60}, abs=0.5)


def test_surveyed_places_without_names_are_matched_by_time(project, tmp_path):
    picks, table = picks_at(tmp_path, 0, 60), origins_at(tmp_path, 60)
    import_files(project, [picks])
    files = tmp_path / "sensors.csv", None, tmp_path / "model.csv", picks, None
    for given in (Inputs.of(project), Inputs.of_files(*files, None, Conventions(), list)):
        assert list(origins_for(given, table, list)) == ["E60"]


def test_the_sweep_finds_what_comparing_all_pairs_does():
    rng = random.Random(0)
    ones, others = (
        {key: (start := rng.randrange(99), start + rng.choice([0, 2, 50])) for key in range(80)}
        for _ in range(2)
    )
    for key, found in overlaps(ones, others).items():
        start, end = ones[key]
        assert sorted(found) == [
            k for k, span in others.items() if span[0] <= end and start <= span[1]
        ]


def test_letter_case_is_matched_only_where_one_sensor_fits():
    network = Network(Sensor(name, 0, 0, 0) for name in ("G1", "ab", "AB", "007"))
    picks = [Pick(name, "P", T0) for name in ("g1", "Ab", "7")]
    given = Catalogue(
        {"A": Event("A", tuple(picks)), "B": Event("B", (picks[0], Pick("G1", "P", 5)))}
    )
    found = with_sensors_of(network, given)
    assert {pick.sensor for pick in found.events["A"].picks} == {"G1", "Ab", "7"}
    assert found.events["B"].picks == (Pick("G1", "P", 5), Pick("G1", "P", T0, rejected=True))
    assert "g1 for G1" in found.warnings[0]


@pytest.mark.parametrize("loose", [False, True])
def test_commands_match_case_and_only_suggest_zeros(tmp_path, command, loose):
    network = Network(replace(s, name="007") if s.name == "G7" else s for s in NETWORK)
    event = observe("E1", (0, 0, -900), T0, network, ROCK)
    options, picks = write_tables(tmp_path, network, ROCK, [event]), tmp_path / "picks.csv"
    picks.write_text(picks.read_text().replace(",007,", ",7,").replace(",G2,", ",g2,"))
    command("new", tmp_path / "mine", *options[:4])
    ended = command("locate", *options) if loose else command("import", tmp_path / "mine", picks)
    assert "g2 for G2" in ended.err
    assert "If 7 means 007" in ended.err


def test_repeated_warnings_are_folded():
    warnings = ["Once.", *(f"{n}.sac: no gain." for n in range(5)), "Again.", "Again."]
    assert folded(warnings) == [
        "Once.",
        "0.sac, 1.sac, 2.sac and 2 more: no gain.",
        "Again. (2 times)",
    ]
