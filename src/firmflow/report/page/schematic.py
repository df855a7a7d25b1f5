"""Positions for nodes that have none, from how the graph is connected.

The whole graph is laid out by pivot MDS (Brandes and Pich) and relaxed by stress majorisation. If some nodes
do have positions, that drawing is then bent as little as possible to pass through them.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

Points = NDArray[np.complex128]  # x + iy

_PIVOTS = 40
_RELAXATIONS = 60
_HUB_DEGREE = 12  # the pairs of a hub's neighbours grow with the square of its degree


def complete(points: Points, starts: NDArray[np.intp], ends: NDArray[np.intp]) -> Points:
    """`points` with each NaN replaced. The edges run from `starts` to `ends`."""
    known = np.isfinite(points)
    if len(points) == 1:
        return np.where(known, points, 0j)
    graph = _connected_graph(len(points), starts, ends)
    drawing = _draw(graph)
    if not known.any():
        return drawing
    drawing = _align(drawing, points, starts, ends)
    laplacian = sparse.csr_array(csgraph.laplacian(graph), dtype=complex)[~known]
    pull = laplacian[:, known] @ (drawing[known] - points[known])
    completed = points.copy()
    completed[~known] = drawing[~known] + spsolve(laplacian[:, ~known].tocsc(), pull)
    return completed


def _connected_graph(size: int, starts: NDArray[np.intp], ends: NDArray[np.intp]) -> sparse.csr_array:
    """The graph, with its islands tied together so that they are drawn near each other."""

    def undirected(rows: NDArray[np.intp], columns: NDArray[np.intp]) -> sparse.csr_array:
        pairs = (rows.astype(np.int32), columns.astype(np.int32))
        edges = sparse.coo_array((np.ones(len(rows)), pairs), shape=(size, size))
        return sparse.csr_array((edges + edges.T) > 0, dtype=float)

    _, island = csgraph.connected_components(undirected(starts, ends))
    _, members = np.unique(island, return_index=True)
    parents = members[np.arange(len(members) - 1) // 2]
    return undirected(np.concatenate([starts, members[1:]]), np.concatenate([ends, parents]))


def _draw(graph: sparse.csr_array) -> Points:
    """A drawing whose edges are about one unit long."""
    size = graph.shape[0]
    pivots, rows, nearest = [], [], np.full(size, np.inf)
    for _ in range(min(_PIVOTS, size)):
        pivots.append(int(nearest.argmax()))
        rows.append(csgraph.dijkstra(graph, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    hops = np.array(rows)
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    _, axes = np.linalg.eigh(centred @ centred.T)
    points = (axes[:, -1] + 1j * axes[:, -2]) @ centred
    points *= hops.max() / 2 / np.abs(points).max()
    # Twin leaves start on one spot, where nothing could push them apart.
    points += 0.3 * np.exp(2j * np.pi * np.random.default_rng(0).random(size))
    return _relax(points, graph, np.array(pivots), hops)


def _relax(
    points: Points, graph: sparse.csr_array, pivots: NDArray[np.intp], hops: NDArray[np.float64]
) -> Points:
    """Move each node towards its proper distance from its neighbours, their neighbours and the pivots."""
    size = len(points)
    modest = np.diff(graph.indptr) <= _HUB_DEGREE
    first, second = graph.tocoo(), (graph[:, modest] @ graph[modest]).tocoo()
    node = np.concatenate([first.row, second.row, np.tile(np.arange(size), len(pivots))])
    other = np.concatenate([first.col, second.col, np.repeat(pivots, size)])
    wanted = np.concatenate([np.ones(first.nnz), np.full(second.nnz, 2.0), hops.ravel()])
    node, other, wanted = (column[node != other] for column in (node, other, wanted))
    weight = wanted**-2
    mean = sparse.csr_array((weight / np.bincount(node, weight)[node], (node, np.arange(len(node)))))
    for _ in range(_RELAXATIONS):
        away = points[node] - points[other]
        points = (points + mean @ (points[other] + away * (wanted / np.maximum(np.abs(away), 1e-9)))) / 2
    return points


def _align(drawing: Points, points: Points, starts: NDArray[np.intp], ends: NDArray[np.intp]) -> Points:
    """Turn, mirror and scale the drawing to resemble the known points."""
    known = np.isfinite(points)
    target = points[known] - points[known].mean()
    drawing = drawing - drawing[known].mean()
    drawing = max(drawing, drawing.conj(), key=lambda option: abs(np.vdot(option[known], target)))
    lengths = np.abs(points[starts] - points[ends])
    lengths = lengths[lengths > 0]  # also drops NaN
    spread = np.linalg.norm(target) / max(float(np.linalg.norm(drawing[known])), 1e-9)
    scale = np.median(lengths) if len(lengths) else spread or 1.0
    aligned: Points = drawing * scale * np.exp(1j * np.angle(np.vdot(drawing[known], target)))
    return aligned
