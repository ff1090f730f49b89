import numpy as np
import pytest
import shapely

from worlds.geometry import regions


def test_a_union_keeps_both_of_two_strips_whose_edges_differ_in_the_last_digit():
    far = (-20.000283360673386, -43.06814691512194)
    road = [(0.0002844465202577051, -36.9300000131775), (-0.00028444652025768095, -43.0699999868225), far]
    road += [(-19.99971446763287, -36.92814694147694)]
    verge = [(-0.0002844465202577051, -43.0699999868225), far, (-20.000439018704014, -44.74814690791081)]
    verge += [(-0.00044010455088732873, -44.74999997961137)]
    assert regions.union(map(shapely.Polygon, (road, verge))).area == pytest.approx(20 * (6.14 + 1.68))


def test_a_strip_that_runs_over_itself_covers_the_crossing_once():
    left = np.array([(0, 1), (9, 1), (9, 4), (6, 4), (6, -5)], float)
    right = np.array([(0, -1), (11, -1), (11, 6), (4, 6), (4, -5)], float)
    assert regions.strip(left, right).area == pytest.approx(2 * (10 + 5 + 5 + 10) - 4)


@pytest.mark.parametrize("style", [{}, {"join_style": "mitre"}])
def test_a_shrunk_region_is_its_negative_buffer_even_where_holes_meet_each_other_and_the_edge(style):
    holes = [shapely.box(0.5, 2, 4, 8), shapely.box(4.5, 2, 8, 8), shapely.Point(15, 5).buffer(2)]
    region = (
        (shapely.box(0, 0, 20, 10) - regions.union(holes)) | shapely.box(30, 0, 31, 9) | shapely.box(40, 0, 40.5, 9)
    )
    assert (regions.shrunk(region, 0.4, **style) ^ region.buffer(-0.4, **style)).area < 1e-9
