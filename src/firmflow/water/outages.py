"""Links that the user takes out of service."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from firmflow.core.errors import InputError, Problem, suggest
from firmflow.water.network import Network

_TIMED = re.compile(r"(.+)@(\d+(?:\.\d*)?|\.\d+)(?:-(\d+(?:\.\d*)?|\.\d+))?")


@dataclass(frozen=True, slots=True)
class Outage:
    """A link out of service from `start_h` to `end_h`, in hours from the start of the run. None is for good."""

    link: str
    start_h: float = 0.0
    end_h: float | None = None


def find_links(network: Network, ids: Sequence[str]) -> list[int]:
    """Places in `network.links`. Raises one InputError for all the IDs that are not there."""
    unknown = [str(name) for name in ids if name not in network.link_index]
    if unknown:
        remedies = (suggest(name, network.link_index) or "Check it against the model." for name in unknown)
        problems = (
            Problem(f"There is no link {name!r}.", remedy, network.origin.name)
            for name, remedy in zip(unknown, remedies, strict=True)
        )
        raise InputError(*problems)
    return [network.link_index[name] for name in ids]


def _parse(network: Network, text: str) -> Outage:
    timed = None if text in network.link_index else _TIMED.fullmatch(text)
    return Outage(timed[1], float(timed[2]), float(timed[3]) if timed[3] else None) if timed else Outage(text)


def parse_outages(network: Network, given: Iterable[str | Outage], hours: float) -> list[Outage]:
    """Text is a link's ID, `ID@2` to fail it after two hours, or `ID@2-6` to also repair it after six."""
    outages = [each if isinstance(each, Outage) else _parse(network, str(each)) for each in given]
    find_links(network, [outage.link for outage in outages])
    problems = []
    for outage in outages:
        if not 0.0 <= outage.start_h <= hours:
            message = f"The failure at {outage.start_h:g} h is outside the run of {hours:g} h."
            problems.append(Problem(message, "Fail it earlier, or raise --hours.", id=outage.link))
        elif outage.end_h is not None and not outage.start_h < outage.end_h < math.inf:
            message = f"The repair at {outage.end_h:g} h is not after the failure at {outage.start_h:g} h."
            problems.append(Problem(message, "Give both in hours from the start of the run.", id=outage.link))
    if problems:
        raise InputError(*problems)
    return outages
