"""A model with IDs that EPANET is sure to take: it has no room for long ones, and garbles accents."""

from __future__ import annotations

from dataclasses import replace

from firmflow.water.network import Network
from firmflow.water.operations import Action, Premise, Rule


def with_plain_ids(network: Network) -> Network:
    nodes: dict[str | None, str] = {name: f"N{index}" for name, index in network.node_index.items()}
    links: dict[str | None, str] = {name: f"L{index}" for name, index in network.link_index.items()}
    patterns: dict[str | None, str] = {
        pattern.id: f"P{index}" for index, pattern in enumerate(network.patterns)
    }

    def actions(originals: tuple[Action, ...]) -> tuple[Action, ...]:
        return tuple(replace(action, link=links[action.link]) for action in originals)

    def premise(original: Premise) -> Premise:
        names = links if original.quantity in ("flow", "status", "setting") else nodes
        return replace(original, subject=names.get(original.subject))

    def rule(index: int, original: Rule) -> Rule:
        conditions = tuple(tuple(map(premise, condition)) for condition in original.conditions)
        return Rule(
            f"R{index}", conditions, actions(original.then), actions(original.otherwise), original.priority
        )

    return replace(
        network,
        title="",
        junctions=tuple(
            replace(
                j,
                id=nodes[j.id],
                demands=tuple(replace(d, pattern=patterns.get(d.pattern)) for d in j.demands),
            )
            for j in network.junctions
        ),
        reservoirs=tuple(
            replace(r, id=nodes[r.id], pattern=patterns.get(r.pattern)) for r in network.reservoirs
        ),
        tanks=tuple(replace(tank, id=nodes[tank.id]) for tank in network.tanks),
        pipes=tuple(
            replace(p, id=links[p.id], start=nodes[p.start], end=nodes[p.end]) for p in network.pipes
        ),
        pumps=tuple(
            replace(
                p, id=links[p.id], start=nodes[p.start], end=nodes[p.end], pattern=patterns.get(p.pattern)
            )
            for p in network.pumps
        ),
        valves=tuple(
            replace(v, id=links[v.id], start=nodes[v.start], end=nodes[v.end]) for v in network.valves
        ),
        patterns=tuple(replace(pattern, id=patterns[pattern.id]) for pattern in network.patterns),
        controls=tuple(
            replace(c, action=actions((c.action,))[0], node=nodes.get(c.node)) for c in network.controls
        ),
        rules=tuple(rule(index, original) for index, original in enumerate(network.rules)),
    )
