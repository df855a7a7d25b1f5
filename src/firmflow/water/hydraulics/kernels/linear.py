"""Solves for the change of head in all lanes at once.

The matrix is a weighted graph Laplacian plus each node's conductance to fixed heads, its *ground*.
Eliminating a node is then the star-mesh transform: its neighbours gain links to each other and a share of its
ground. Taking each pivot as ground plus links (as Grassmann, Taksar and Heyman do for Markov chains) needs no
subtraction, so the factors keep full precision though conductances span seventeen orders of magnitude.
"""

from __future__ import annotations

from firmflow.core.kernels.compiler import kernel
from firmflow.water.hydraulics.kernels.simd import absolute, add_to, load, maximum, minimum, splat, store
from firmflow.water.hydraulics.layout import LARGEST_SHIFT, System, Workspace

# A part of the network with no ground has no solution until a status changes. It moves this far (m) in the
# direction of its imbalance, which is enough to bring that change about.
MAX_SHIFT = 1e4
_UNLIMITED = 1e12  # Times any real conductance, this lifts that limit out of the way.
_MIN_PIVOT = 1e-14


@kernel
def eliminate(system: System, work: Workspace) -> None:
    weights, balance = work.weights, work.balance
    column_start, row, fill_slot = system.column_start, system.row, system.fill_slot
    largest_shift = splat(0.0)
    pair = 0
    for node in range(len(column_start) - 1):
        first, end = column_start[node], column_start[node + 1]
        ground, surplus = load(weights, node), load(balance, node)
        store(weights, node, 0.0)
        pivot = ground
        for slot in range(first, end):
            pivot += load(weights, slot)
        inverse = 1.0 / maximum(pivot, _MIN_PIVOT)
        limit = MAX_SHIFT + pivot * _UNLIMITED
        shift = minimum(maximum(surplus * inverse, 0.0 - limit), limit)
        largest_shift = maximum(absolute(shift), largest_shift)
        store(balance, node, shift)
        for slot in range(first, end):
            weight = load(weights, slot)
            share = weight * inverse
            store(weights, slot, share)
            add_to(weights, row[slot], share * ground)
            add_to(balance, row[slot], weight * shift)
            for later in range(slot + 1, end):
                add_to(weights, fill_slot[pair], share * load(weights, later))
                pair += 1
    store(work.sums, LARGEST_SHIFT, largest_shift)


@kernel
def substitute(system: System, work: Workspace) -> None:
    """Leave the change of head in `balance`, and the matrix empty for the next iteration."""
    weights, balance = work.weights, work.balance
    column_start, row = system.column_start, system.row
    junctions = len(column_start) - 1
    for node in range(junctions, len(balance)):
        store(balance, node, 0.0)
    for node in range(junctions - 1, -1, -1):
        change = load(balance, node)
        for slot in range(column_start[node], column_start[node + 1]):
            change += load(weights, slot) * load(balance, row[slot])
            store(weights, slot, 0.0)
        store(balance, node, change)
