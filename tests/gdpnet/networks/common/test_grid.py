import networkx as nx
import pytest

from gdpnet.networks.common.grid import Cell, Grid


def test_boundaries_and_jumps_cover_every_pair_once():
    grid = Grid(2, 3)
    assert (len(grid.boundaries()), len(grid.jumps()), len(grid.directed_neighbours())) == (7, 8, 14)
    assert grid.neighbours(Cell(1, 2)) == [Cell(1, 1), Cell(1, 3), Cell(2, 2)]
    assert sum(map(grid.side_by_side, grid.boundaries())) == 4


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 4), (2, 3), (3, 3)])
def test_the_symmetries_are_the_automorphisms(rows, columns):
    grid = Grid(rows, columns)
    found = list(nx.vf2pp_all_isomorphisms(grid.graph, grid.graph))
    assert sorted(sorted(m.items()) for m in grid.symmetries()) == sorted(sorted(m.items()) for m in found)


def test_representatives():
    assert Grid(3, 3).representatives() == [Cell(1, 1), Cell(1, 2), Cell(2, 2)]
    assert len(Grid(3, 3).representatives(keep_rows=True)) == 4
