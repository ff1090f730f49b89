import json

from tests.worlds.files import opendrive, section, written, xodr_lane

TRACK = opendrive(section(xodr_lane(1) + xodr_lane(2, "none"), xodr_lane(-1) + xodr_lane(-2, "none")))


def test_map_gives_the_figures_as_json_alone_and_warns_once_of_each_kind(mvrrt, tmp_path):
    ran = mvrrt("map", written(tmp_path, TRACK, "track.xodr"), "--json", "-")
    assert (ran.status, json.loads(ran.out)) == (
        0,
        {
            "format": 1,
            "lanes": 2,
            "lane_length": 200,
            "bounds": [0, -3, 100, 3],
            "traffic": "right",
            "warnings": ["left out: lanes of type none (2, first on line 4)"],
        },
    )
    assert ran.err.count("type none") == 1


def test_map_lists_the_lanes_and_draws_them(mvrrt, tmp_path):
    ran = mvrrt("map", written(tmp_path, TRACK, "[bold]track.xodr"), "--lanes", "--picture", "track.png")
    assert all(text in ran.out for text in ("[bold]track.xodr: OpenDRIVE", "100 m dotted", "7:0:-1", "(100.0, -1.5)"))
    assert [line.split()[:3] for line in ran.out.splitlines()[-2:]] == [
        ["7:0:1", "100.0", "left"],
        ["7:0:-1", "100.0", "right"],
    ]
    assert (tmp_path / "track.png").read_bytes().startswith(b"\x89PNG")


def test_map_refuses_a_broken_file_with_its_line(mvrrt, tmp_path):
    ran = mvrrt("map", written(tmp_path, TRACK.replace('a="3"', 'a="wide"'), "track.xodr"))
    assert ran.status == 2
    assert "track.xodr:4: 'a' of <width> must be a finite number" in ran.err
