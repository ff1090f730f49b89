import gzip
import random
import re

import pytest

from tests.worlds.files import Osm, commonroad, eastward, opendrive, refusal, section, state, written, xodr_lane
from worlds.errors import InputError
from worlds.files import limits
from worlds.scenario_files.loading import load_map, load_scenario

LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
BAD = {
    "declares an XML entity": f'<!DOCTYPE osm [<!ENTITY e0 "ha">{LAUGHS}]><osm>&e9;</osm>',
    "XML entity, which is not allowed": '<!DOCTYPE osm [<!ENTITY x SYSTEM "neighbour.txt">]><osm>&x;</osm>',
    "nested deeper": "<a>" * 100_000,
    "XML elements": "<osm>" + "<a/>" * limits.MAP_ELEMENTS,
    "spans 200 km": commonroad(eastward(1, 0, 200_000, 0, 3)),
    "longer than the limit": opendrive(length=1e9),
    "km of lane": opendrive(section(xodr_lane(1) * 100), length=90_000),
    "not well-formed": opendrive()[:-30],
    "must be a finite number, but is 'NaN'": commonroad(eastward(1, 0, "NaN", 0, 3)),
    "must be a finite number, but is '3,5'": opendrive(section(xodr_lane(1, width='a="3,5"'))),
    "two lanelets have the id 1": commonroad(eastward(1, 0, 9, 0, 3) * 2),
    "holds none of line": opendrive(shape="<spline/>"),
    "no lane that a car may drive on": commonroad(),
    "no street": "<osm/>",
    "starts with the element 'svg'": "<svg/>",
    "is packed with gzip": gzip.compress(b"<osm/>"),
    "osmium cat": b"\0\0\0\x0d\x0a\x09OSMHeader",
    "CommonRoad's protobuf format": b"\n\x40\n\x052020a\x12\x0aZAM_Test-1",
    "is empty": "",
}


@pytest.mark.parametrize(("cause", "content"), BAD.items(), ids=BAD)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, cause, content):
    file = written(tmp_path, content, "map.xml")
    error = refusal(file, load_map)
    assert cause in error.cause
    assert error.origin.file == str(file)


def test_a_map_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "map.osm").open("wb") as file:
        file.truncate(limits.MAP_BYTES + 1)
    assert "limit of 100 MB" in refusal(tmp_path / "map.osm", load_map).cause


def test_an_external_dtd_is_not_read(tmp_path):
    dtd = written(tmp_path, '<!ENTITY far "500">', "map.dtd")
    text = f'<!DOCTYPE commonRoad SYSTEM "{dtd.as_uri()}">' + commonroad(eastward(1, 0, "&far;", 0, 3))
    assert "must be a finite number, but is ''" in refusal(written(tmp_path, text, "map.xml"), load_map).cause


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-2"])
def test_a_map_is_read_in_its_encoding_and_told_by_its_content(tmp_path, encoding):
    text = f'\n<?xml version="1.0" encoding="{encoding}"?>' + commonroad(eastward("Łódź", 0, 9, 0, 3))
    assert load_map(written(tmp_path, text.encode(encoding), "no-ending")).lanes[0].name == "Łódź"


def samples():
    box = "<shape><rectangle><length>4</length><width>2</width></rectangle></shape>"
    posed = f"<obstacle>{box}{state('initialState', 30, 4)}</obstacle>"
    posed += f"<planningProblem>{state('initialState', 5, 1.5)}{state('goalState', 25, 1.5)}</planningProblem>"
    yield commonroad(eastward(1, 0, 40, 0, 3), eastward(2, 0, 40, 3, 6), posed)
    yield opendrive(shape='<spiral curvStart="0.01" curvEnd="0.03"/>', length=30)
    yield opendrive(shape='<paramPoly3 bU="30" cU="0" bV="0" cV="5"/>', length=30)
    streets, lanelets = Osm(), Osm(local=True)
    streets.way((0, 0), (20, 0), (40, 5), highway="service", lanes=2, width=6)
    streets.way((20, 0), (20, 30), (30, 40), highway="service")
    lanelets.lanelet(lanelets.way((0, 3), (20, 4), (40, 3)), lanelets.way((0, 0), (40, 0)))
    yield from map(str, (streets, lanelets))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", list(samples()), ids=["CommonRoad", "spiral", "cubic", "OpenStreetMap", "Lanelet2"])
def test_no_slip_of_one_value_or_element_gives_a_traceback(tmp_path, text):
    chance, outcomes = random.Random(0), set()
    spots = [*re.finditer(r'(?<=[">])-?[\d.]+(?=["<])', text), *re.finditer(r"<(\w+)[^>]*/>|<(\w+)>.*?</\2>", text)]
    for _ in range(20):
        spot, slip = chance.choice(spots), chance.choice(["", "0", "-1", "1", "3", "1e-12", "1e11", "inf", "x"])
        try:
            load_scenario(written(tmp_path, text[: spot.start()] + slip + text[spot.end() :], "map.xml"))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
