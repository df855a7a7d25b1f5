"""Typed parameter sets. Each field states its range, its meaning, and whether the paper gives it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

import pandas as pd

from firmflow.core.errors import InputError, Problem, suggest

Locate = Callable[[str], tuple[str | None, int | None]]  # the file and line in which a parameter is set


class Conflict(NamedTuple):
    """Values that cannot hold together. The message names them."""

    names: tuple[str, ...]
    message: str
    remedy: str


def assumed(default: float, low: float, high: float, meaning: str, **scales: float) -> Any:
    """A value that the paper does not give.

    Unless it is set itself, it follows the parameters in `scales`, each to the power given there. So a user who
    changes a rating gets components to match.
    """
    facts = {"low": low, "high": high, "meaning": meaning, "scales": scales, "source": "assumed"}
    return field(default=default, metadata=facts)


def paper(default: float, low: float, high: float, meaning: str, **scales: float) -> Any:
    """A value from the paper."""
    facts = {"low": low, "high": high, "meaning": meaning, "scales": scales, "source": "paper"}
    return field(default=default, metadata=facts)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Names end in their unit. `pu` is per unit of the device's rating."""

    def conflicts(self) -> Iterator[Conflict]:
        yield from ()

    @classmethod
    def of(
        cls, given: Mapping[str, object] | None = None, locate: Locate = lambda name: (None, None)
    ) -> Self:
        """The defaults, overridden by what is `given`. Raises InputError with all that is impossible."""
        given = given or {}
        known = {item.name: item for item in fields(cls)}
        values: dict[str, float] = {}
        problems = []
        for name, value in given.items():
            if name not in known:
                remedy = suggest(name, known) or "parameters.csv of a default run lists them."
                problems.append(Problem(f"There is no parameter {name!r}.", remedy, *locate(name)))
            elif fault := _fault(name, value, known[name].metadata):
                problems.append(Problem(*fault, *locate(name)))
            else:
                values[name] = float(value)  # type: ignore[arg-type]
        if problems:
            raise InputError(*problems)

        def resolve(name: str) -> float:
            if name not in values:
                scales = known[name].metadata["scales"].items()
                ratios = ((resolve(other) / getattr(cls, other)) ** power for other, power in scales)
                values[name] = getattr(cls, name) * math.prod(ratios)
            return values[name]

        parameters = cls(**{name: resolve(name) for name in known})
        if problems := [
            Problem(message, remedy, *locate(next((name for name in names if name in given), names[0])))
            for names, message, remedy in parameters.conflicts()
        ]:
            raise InputError(*problems)
        return parameters

    def table(self, given: Mapping[str, object]) -> pd.DataFrame:
        """Each value and its source: the paper, assumed, given by the user, or scaled to what was given."""
        rows = []
        for item in fields(self):
            value, facts = getattr(self, item.name), item.metadata
            source = "given" if item.name in given else facts["source"] if value == item.default else "scaled"
            rows.append((item.name, value, source, facts["meaning"]))
        return pd.DataFrame(rows, columns=["parameter", "value", "source", "meaning"])

    def unless_whole(self, name: str) -> Iterator[Conflict]:
        if getattr(self, name) % 1:
            yield Conflict((name,), f"{name} is {getattr(self, name):g}.", "Give a whole number.")

    def unless_below(self, lower: str, upper: str, reason: str) -> Iterator[Conflict]:
        low, high = getattr(self, lower), getattr(self, upper)
        if not low < high:
            yield Conflict((lower, upper), f"{lower} ({low:g}) is not below {upper} ({high:g}).", reason)


def _fault(name: str, value: object, facts: Mapping[str, Any]) -> tuple[str, str] | None:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return (
            f"{name} is {str(value)[:40]!r}, which is not a number.",
            "Write digits only, with no quotes or unit.",
        )
    if not facts["low"] <= value <= facts["high"]:
        remedy = f"It must be from {facts['low']:g} to {facts['high']:g}: {facts['meaning']}."
        return f"{name} is {str(value)[:40]}.", remedy
    return None
