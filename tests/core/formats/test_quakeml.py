from dataclasses import replace
from pathlib import Path

import obspy
import pytest
from lxml import etree

from hypomine import HypomineError, Pick, locate
from hypomine.formats.catalogue import Catalogue
from hypomine.formats.files import write_catalogue
from hypomine.formats.quakeml import read_quakeml
from hypomine.synthetic.mines import observe
from support import ROCK, T0, cloud


@pytest.fixture
def written(tmp_path):
    network = cloud()
    event = observe("Blast <7> & co", (60, -40, -1030), T0, network, ROCK, phases="PS")
    odd = Pick("A very long name", "S", T0 + 1, None, rejected=True, polarity=-1, channel="GPZ")
    event = replace(event, picks=(*event.picks, odd))
    catalogue = Catalogue({event.name: event}, {event.name: locate(event, network, ROCK)})
    write_catalogue(tmp_path / "out.qml", catalogue, (0, 0, 0))
    return tmp_path / "out.qml", catalogue


def test_picks_directions_and_the_position_survive_a_round_trip(written):
    path, catalogue = written
    again = read_quakeml(path)
    assert again.events == catalogue.events
    (origin,), (original,) = again.origins.values(), catalogue.origins.values()
    assert (origin.position, origin.time) == (original.position, original.time)


def test_the_export_is_valid_against_the_schema(written):
    schema = Path(obspy.__file__).parent / "io/quakeml/data/QuakeML-1.2.xsd"
    validator = etree.XMLSchema(etree.parse(schema))
    assert validator.validate(etree.parse(written[0])), validator.error_log


def test_a_cut_file_is_refused_with_its_line(written):
    path, _ = written
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(HypomineError, match=r"out.qml is not readable QuakeML: .*line \d+"):
        read_quakeml(path)
