import pytest

from sale_mac.header import Header
from sale_mac.policies.interface import Decision, FrameReport
from sale_mac.policies.sale.neighbours import MAX_ENTRIES, NeighbourTable


def frame(table, heard, idle=35, listened=90):
    table.update(FrameReport(Decision(0.1), heard, 10, listened, idle))


def frames_until_forgotten(access_probability, every=1, **sensing):
    table = NeighbourTable()
    for number in range(40 * every + 1):
        heard = {} if number % every else {2: Header(3, access_probability, False)}
        frame(table, heard, **sensing)
    assert list(table.headers) == [2]
    silent = 0
    while table.headers:
        frame(table, {}, **sensing)
        silent += 1
    return silent


def test_a_source_counts_from_the_second_frame_in_which_it_is_heard():
    table, heard = NeighbourTable(), {2: Header(1, 0.25, False)}
    frame(table, heard)
    assert table.maps == ()
    frame(table, {})
    frame(table, heard)
    assert table.maps == (0.25,)
    frame(table, {})
    assert table.maps == (0.25,)


@pytest.mark.parametrize("sensing", [{}, {"listened": 0, "idle": 0}])
def test_a_loud_neighbour_is_missed_within_ten_frames(sensing):
    assert 8 <= frames_until_forgotten(0.2, **sensing) <= 10


def test_a_quiet_neighbour_or_a_poor_link_is_given_longer():
    assert frames_until_forgotten(0.01, every=3) > 80
    assert frames_until_forgotten(0.2, every=5) > 35


def test_a_low_map_does_not_keep_a_ghost_in_the_table():
    assert frames_until_forgotten(0.001) <= 32


def test_a_flood_of_sources_is_bounded_and_evicts_no_neighbour():
    table, header = NeighbourTable(), Header(1, 0.25, False)
    frame(table, {0: header})
    for first in range(1, 20_000, 500):
        flood = dict.fromkeys([0, *range(first, first + 500)], header)
        frame(table, flood)
        frame(table, flood if first > 10_000 else {0: header})
        assert max(len(table.candidates), len(table.headers)) <= MAX_ENTRIES
        assert 0 in table.headers
