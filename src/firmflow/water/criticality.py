"""The criticality study: each link fails in turn."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from firmflow.core.batches import Execution, Progress
from firmflow.core.errors import InputError, Problem
from firmflow.core.quantities import check_range, format_clock
from firmflow.core.results import fingerprint
from firmflow.core.wording import count
from firmflow.examples.models import FilePath
from firmflow.water.baseline import Baseline, run_intact
from firmflow.water.consequences import assess, ranking
from firmflow.water.indices import Against, define_scoring
from firmflow.water.inputs import Inputs, Model, prepare
from firmflow.water.link_list import LinkList, read_link_ids
from firmflow.water.network import Network
from firmflow.water.outages import find_links
from firmflow.water.results import CriticalityResult
from firmflow.water.service import CurveName, DemandModel
from firmflow.water.volumes import interval_edges


def _chosen_links(network: Network, only: FilePath | Iterable[str] | None) -> LinkList:
    if isinstance(only, str | os.PathLike):
        return read_link_ids(Path(only), network)
    ids = tuple(dict.fromkeys(network.link_index if only is None else only))
    if not ids:
        raise InputError(Problem("The list of links to study is empty.", "Name at least one link."))
    return LinkList(ids)


def _user_warnings(inputs: Inputs, baseline: Baseline) -> list[str]:
    warnings, has_demand = [], baseline.tally.demand > 0.0
    if inputs.customers is not None:
        uncounted = int(np.sum(has_demand & np.isnan(inputs.by_junction("customers", np.nan))))
        if uncounted:
            warnings.append(
                f"{inputs.users.name} counts no customers at {count(uncounted, 'node')} with demand, "
                "so they add nothing to the users and time indices."
            )
    for index in np.flatnonzero(inputs.by_junction("valuable", False) & ~has_demand).tolist():
        name = inputs.network.junctions[index].id
        warnings.append(
            f"The valuable user at node {name} has no demand in the model, so nothing can hit it."
        )
    return warnings


def criticality(
    model: Model,
    *,
    users: FilePath | None = None,
    only: FilePath | Iterable[str] | None = None,
    hours: float = 24.0,
    start: str = "00:00",
    interval: float = 1.0,
    min_pressure: float | str | None = None,
    required_pressure: float | str | None = None,
    demand_model: DemandModel = "pressure",
    curve: CurveName = "wagner",
    against: Against = "intact",
    affected_below: float = 0.9,
    acceptable_share: float = 0.2,
    weights: Mapping[str, float] | None = None,
    accuracy: float | None = None,
    verify: int = 0,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> CriticalityResult:
    """Take each pipe, pump and valve out of service for `hours` from `start`, and rank them by the harm.

    `model` is the path of an `.inp` file, "example:NAME" or a network already read. `users` is the path of
    a table of customers, valuable users and their pressures. `only` limits the study to some links: a list
    of IDs, or the path of a file of them. Pressures are metres, or text with a unit such as "40psi".

    In each `interval` (hours), a node is affected if it gets less than `affected_below` of what the intact
    network gives it, or of its demand if `against` is "demand". The interval counts against the failure if
    more than `acceptable_share` of users are affected. `weights` maps "demand", "users", "time" and
    "valuable" to their weights in the criticality.

    `verify` reruns that many of the worst failures, and as many drawn by `seed`, in EPANET. `progress` is
    called with the failures done and their total.
    """
    inputs = prepare(
        model,
        users,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        demand_model=demand_model,
        curve=curve,
        accuracy=accuracy,
    )
    network, has_valuable = inputs.network, any(user.valuable for user in inputs.users.rows)
    scoring = define_scoring(against, affected_below, acceptable_share, weights, has_valuable)
    edges = interval_edges(inputs.time_at(start), hours, interval)
    chosen = _chosen_links(network, only)
    links = find_links(network, chosen.ids)
    check_range("seed", seed, 0)
    if check_range("number of failures to verify", verify, 0):
        from firmflow.water.epanet import session, verification

        session.toolkit()  # Say now, not after the run, if it is missing.

    baseline = run_intact(inputs.engine, edges)
    closures = [[link] for link in links]
    consequences = assess(inputs, baseline, scoring, closures, Execution(workers, progress))
    scores = consequences.scores()
    order = ranking(scores, chosen.ids)
    ids = pd.Index(chosen.ids, name="id")[order]
    kinds = [network.links[links[row]].kind for row in order]
    table = pd.DataFrame({"rank": np.arange(1, len(order) + 1), "id": ids, "kind": kinds})
    ranked, harmful = [closures[row] for row in order], int((scores["nodes_hit"] > 0).sum())
    return CriticalityResult(
        network=network,
        settings={
            "hours": float(hours),
            "start": format_clock(network.times.start_clocktime + edges[0]),
            "interval_h": float(interval),
            **inputs.as_settings(),
            **scoring.as_settings(),
            "verify": verify,
            "seed": seed,
        },
        inputs=inputs.files | ({"only": fingerprint(chosen.name, chosen.sha256)} if chosen.name else {}),
        indices={"water": baseline.indices},
        assumptions=inputs.assumptions,
        warnings=(
            *inputs.warnings,
            *map(str, chosen.warnings),
            *baseline.warnings,
            *_user_warnings(inputs, baseline),
        ),
        converged=consequences.converged,
        criticality=table.join(scores.iloc[order].reset_index(drop=True)),
        hits=consequences.hits(order, ids),
        timeline=consequences.timeline(order, ids),
        nodes=consequences.nodes(chosen.ids, np.ones(len(links))),
        verification=verification.verify(inputs, baseline, scoring, ids, ranked, harmful, verify, seed)
        if verify
        else None,
    )
