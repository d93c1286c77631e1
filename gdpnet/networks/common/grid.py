"""The block superstructure: an I x J grid whose neighbouring blocks share a boundary."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from numbers import Integral
from typing import Annotated, NamedTuple

import networkx as nx
from pydantic import Field, StrictBool

from gdpnet import limits
from gdpnet.errors import InputError
from gdpnet.networks.common.schema import Count, Table


class Cell(NamedTuple):
    """A block, counted from 1 as in the papers."""

    row: int
    column: int

    def __str__(self) -> str:
        return f"B{self.row}.{self.column}"


Pair = tuple[Cell, Cell]


class GridSize(Table):
    rows: Annotated[Count, Field(ge=1, le=limits.GRID_SIDE)]
    """Rows of blocks."""
    columns: Annotated[Count, Field(ge=1, le=limits.GRID_SIDE)]
    """Columns of blocks."""
    jump_flows: StrictBool = True
    """Whether gas may flow between blocks that are not neighbours."""

    @property
    def pairs(self) -> int:
        """About how many pairs of blocks gas may flow between."""
        blocks = self.rows * self.columns
        return blocks * (blocks - 1) // 2 if self.jump_flows else 2 * blocks


class Grid:
    """`graph` has a node for each block and an edge for each boundary. Pairs come in reading order."""

    def __init__(self, rows: int, columns: int) -> None:
        if not all(isinstance(side, Integral) and side >= 1 for side in (rows, columns)):
            raise InputError(
                f"a grid needs whole numbers of rows and columns from 1, not {rows!r} x {columns!r}"
            )
        self.rows, self.columns = rows, columns
        lattice = nx.grid_2d_graph(rows, columns)
        self.graph: nx.Graph[Cell] = nx.relabel_nodes(lattice, lambda at: Cell(at[0] + 1, at[1] + 1))
        self.blocks = sorted(self.graph)

    def boundaries(self) -> list[Pair]:
        return sorted((min(edge), max(edge)) for edge in self.graph.edges)

    def jumps(self) -> list[Pair]:
        """The pairs of blocks that share no boundary."""
        return [pair for pair in combinations(self.blocks, 2) if not self.graph.has_edge(*pair)]

    def pairs(self, jumps: bool = False) -> list[Pair]:
        """The boundaries, and then the jumps if they are wanted."""
        return self.boundaries() + (self.jumps() if jumps else [])

    def jump_graph(self) -> nx.Graph[Cell]:
        """An edge for each jump."""
        return nx.complement(self.graph)

    def flow_graph(self, jumps: bool = False) -> nx.DiGraph[Cell]:
        """An edge each way for each pair."""
        return (nx.compose(self.graph, self.jump_graph()) if jumps else self.graph).to_directed()

    def symmetry_graph(self, keep_rows: bool = False) -> nx.Graph[Cell]:
        """An edge from each block to each of its other images. The components are the orbits."""
        graph: nx.Graph[Cell] = nx.create_empty_copy(self.graph)
        graph.add_edges_from(
            (a, b) for image in self.symmetries(keep_rows) for a, b in image.items() if a != b
        )
        return graph

    def neighbours(self, block: Cell) -> list[Cell]:
        return sorted(self.graph[block])

    def directed_neighbours(self) -> list[Pair]:
        """Every boundary, once each way."""
        return [(block, other) for block in self.blocks for other in self.neighbours(block)]

    @staticmethod
    def side_by_side(pair: Pair) -> bool:
        """Whether the two blocks lie in one row."""
        return pair[0].row == pair[1].row

    def symmetries(self, keep_rows: bool = False) -> Iterator[dict[Cell, Cell]]:
        """The reflections and turns that map the grid onto itself; with `keep_rows`, rows onto rows."""
        turns = (False, True) if self.rows == self.columns and not keep_rows else (False,)
        seen = []
        for turn in turns:
            for rows in (range(1, self.rows + 1), range(self.rows, 0, -1)):
                for columns in (range(1, self.columns + 1), range(self.columns, 0, -1)):
                    images = ((rows[b.row - 1], columns[b.column - 1]) for b in self.blocks)
                    mapping = {
                        b: Cell(*(at[::-1] if turn else at))
                        for b, at in zip(self.blocks, images, strict=True)
                    }
                    if mapping not in seen:
                        seen.append(mapping)
                        yield mapping

    def representatives(self, keep_rows: bool = False) -> list[Cell]:
        """One block of each set that the symmetries map onto each other."""
        return sorted(map(min, nx.connected_components(self.symmetry_graph(keep_rows))))
