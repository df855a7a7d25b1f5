"""Counts and lists in sentences."""

from __future__ import annotations

from collections.abc import Sequence


def count(amount: float, noun: str) -> str:
    """As in "1 node" or "1,204 nodes"."""
    return f"{amount:,.0f} {noun}{'' if round(amount) == 1 else 's'}"


def listing(items: Sequence[str], limit: int = 5) -> str:
    """As in "a, b and c" or "a, b and 7 more"."""
    shown = [*items[:limit], f"{len(items) - limit:,} more"] if len(items) > limit else list(items)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)
