"""Proof that a partial plan cannot improve on a known front, within the budget.

A plan that the front does not beat lies below one of its inner corners in SAIDI and cost, and below the budget
in investment. Then any positive weighted sum of the three is below the corner's too. The least that the
remaining sites can add to such a sum is found site by site. The best weights are a linear program's duals.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize, sparse

from firmflow.stochastic.laws import Array

_DIRECTIONS = 24
_SLACK = 1e-9  # of a weighted sum, for rounding


def _weights(options: list[Array], corners: Array, scale: Array) -> Array:
    """[direction, figure]: for each corner, from how far below it a plan with fractions of stores could get."""
    figures = np.concatenate(options).T / scale[:, None]
    site = np.repeat(np.arange(len(options)), [len(own) for own in options])
    one_each = sparse.coo_array(
        (np.ones(len(site)), (site, np.arange(len(site)))), (len(options), len(site) + 1)
    )
    limits, excess = np.column_stack([figures, [-1.0, -1.0, 0.0]]), np.append(np.zeros(len(site)), 1.0)
    ranges, found = [*[(0, 1)] * len(site), (None, None)], [np.ones(3)]
    for corner in corners:
        best = optimize.linprog(excess, limits, corner / scale, one_each, np.ones(len(options)), ranges)
        if best.success:
            found.append(np.maximum(-best.ineqlin.marginals, 0.0))
    return np.asarray(np.unique(found, axis=0) / scale)


class Bounds:
    """`options` are each site's [choice, figure], and `known` is a front of their sums, from the cheapest."""

    def __init__(self, options: list[Array], known: Array, budget: float) -> None:
        worst = sum(own.max(axis=0) for own in options) * np.ones(3)
        saidi, cost = np.append(worst[0], known[:, 0]), np.append(known[:, 1], worst[1])
        corners = np.column_stack([saidi, cost, np.full(len(cost), budget)])
        chosen = np.unique(np.linspace(0, len(corners) - 1, _DIRECTIONS).round().astype(int))
        weights = _weights(options, corners[chosen], np.where(worst > 0, worst, 1.0))
        least = np.array([(own @ weights.T).min(axis=0) for own in options])  # [site, direction]
        sums = corners @ weights.T
        own = (sums - least.sum(axis=0)).argmin(axis=1)  # the direction that leaves each corner least room
        ceiling = np.full(len(weights), -np.inf)
        np.maximum.at(ceiling, own, sums[np.arange(len(own)), own] + _SLACK)
        self._weights, self._room = weights, ceiling - (least.sum(axis=0) - least.cumsum(axis=0))

    def hopeful(self, stage: int, values: Array) -> Array:
        """For plans of the sites up to and including that one."""
        return np.asarray((values @ self._weights.T <= self._room[stage]).any(axis=1))
