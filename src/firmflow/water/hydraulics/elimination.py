"""Ordering and symbolic factorisation. Every scenario of a network has the same sparsity, so this runs once."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from firmflow.water.hydraulics.layout import Array


@dataclass(frozen=True)
class Elimination:
    """The matrix is a list of slots: a junction's ground for each junction, then each column's entries."""

    order: Array  # the junctions, first eliminated first; below, a junction is its place in this
    column_start: Array  # [junction + 1], a slot
    row: Array  # [slot]
    fill_slot: Array  # the slot that each pair of entries in a column updates, in order
    slot_of: dict[tuple[int, int], int]  # by (column, row)


def _minimum_degree_places(count: int, starts: Array, ends: Array) -> Array:
    links = sparse.coo_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    links = links + links.T
    matrix = sparse.csc_matrix(sparse.diags_array(links.sum(axis=1) + 1.0) - links)
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    return np.asarray(factors.perm_c)


def _columns(count: int, starts: Array, ends: Array) -> list[set[int]]:
    """The rows of the factor's entries in each column: a node hands its neighbours on to the first of them."""
    columns: list[set[int]] = [set() for _ in range(count)]
    for column, row in zip(np.minimum(starts, ends).tolist(), np.maximum(starts, ends).tolist(), strict=True):
        columns[column].add(row)
    for rows in columns:
        if len(rows) > 1:
            parent = min(rows)
            columns[parent] |= rows - {parent}
    return columns


def plan_elimination(count: int, starts: Array, ends: Array) -> Elimination:
    """Plan for `count` junctions, joined in pairs by `starts` and `ends`."""
    places = _minimum_degree_places(count, starts, ends) if count else np.zeros(0, int)
    columns = _columns(count, places[starts], places[ends])

    # Any order that keeps children before their parents has the same fill. Going level by level, and by
    # column length within a level, lets the processor overlap eliminations and predict its branches.
    level = [0] * count
    for column, rows in enumerate(columns):
        if rows:
            level[min(rows)] = max(level[min(rows)], level[column] + 1)
    by_level = np.lexsort(([len(rows) for rows in columns], level))
    renumbered = np.argsort(by_level).tolist()
    sorted_columns = [sorted(renumbered[row] for row in columns[column]) for column in by_level]

    entries = [(column, row) for column, rows in enumerate(sorted_columns) for row in rows]
    slot_of = {entry: slot for slot, entry in enumerate(entries, start=count)}
    return Elimination(
        order=np.argsort(places)[by_level],
        column_start=np.cumsum([count, *map(len, sorted_columns)]).astype(np.int32),
        row=np.array([*range(count), *(row for _, row in entries)], np.int32),
        fill_slot=np.array(
            [slot_of[pair] for rows in sorted_columns for pair in combinations(rows, 2)], np.int32
        ),
        slot_of=slot_of,
    )
