import random
from dataclasses import replace
from itertools import permutations

import pytest

from hypomine import Event, Network, Sensor
from hypomine.events.observations import Pick
from hypomine.events.review import Review
from hypomine.instants import SECOND, format_instant
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.sensor_names import with_sensors_of
from hypomine.project.store import Project
from hypomine.synthetic.mines import observe
from hypomine.workflows.importing import add_incoming, folded, import_files, read_files
from hypomine.workflows.matching import overlaps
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
    incoming = read_files(project, [picks_at(tmp_path, 0), record(), origins_at(tmp_path, 0)])
    before = (project.folder / "project.sqlite").read_bytes()
    told = add_incoming(project, incoming, dry_run=True)
    assert [path.read_bytes() for path in project.folder.iterdir()] == [before]
    assert (told.events, told.picks, told.records, told.origins) == (1, 10, 1, 1)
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
    # The table's fourth tremor is 25 minutes from the fourth that has picks.
    assert found == [*[(True, True)] * 3, (False, True), (True, False), (True, True)]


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
