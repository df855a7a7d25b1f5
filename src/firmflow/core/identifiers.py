"""Finding the ID that a user meant among those that a model has."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property

from firmflow.core.errors import suggest

_NEIGHBOURS = 25  # on each side, in each of two sort orders
_MAX_SUGGESTIONS = 100  # nobody reads further, and each takes milliseconds
_LONGEST_SUGGESTED = 100  # characters; comparing longer names takes quadratic time
_NUMERIC = re.compile(r"\d{1,30}(?:[.,]\d{0,30})?(?:[eE][+-]?\d{1,2})?")


class IdMatcher:
    """Looks up IDs of one kind, such as a model's links."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = dict.fromkeys(known)
        self._suggestions: dict[str, str] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._known

    def ignoring_case(self, name: str) -> list[str]:
        """The IDs that differ from `name` at most by letter case or by how accents are encoded."""
        return self._by_folded.get(_fold(name), [])

    def candidates(self, name: str) -> list[str]:
        """The IDs that `name` may stand for after a spreadsheet has handled it: 7.0 may have been 007."""
        if name in self._known:
            return [name]
        return self.ignoring_case(name) or self.of_equal_value(name)

    def of_equal_value(self, number: str) -> list[str]:
        """The IDs that a spreadsheet would turn into this number, such as 1.1 and 1.10."""
        return self._by_number.get(_as_number(number), [])

    def suggest(self, name: str) -> str:
        """A sentence that offers near matches, or "". Stays fast for thousands of unknown names."""
        if len(name) > _LONGEST_SUGGESTED:
            return ""
        if name not in self._suggestions and len(self._suggestions) < _MAX_SUGGESTIONS:
            self._suggestions[name] = suggest(name, self._shortlist(name))
        return self._suggestions.get(name, "")

    def _shortlist(self, name: str) -> list[str]:
        """A slip of the finger spares the start or the end of an ID, so it sorts near it one way round."""
        near: list[str] = []
        for key, ordered in self._orders:
            place = bisect_left(ordered, key(name), key=key)
            near += ordered[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
        return near

    @cached_property
    def _orders(self) -> list[tuple[Callable[[str], str], list[str]]]:
        keys: list[Callable[[str], str]] = [str.casefold, lambda name: name.casefold()[::-1]]
        return [(key, sorted(self._known, key=key)) for key in keys]

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        return self._group(_fold)

    @cached_property
    def _by_number(self) -> dict[str, list[str]]:
        return self._group(_as_number)

    def _group(self, key: Callable[[str], str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in self._known:
            groups.setdefault(key(name), []).append(name)
        groups.pop("", None)
        return groups


def suggest_spelling(word: str, keywords: Iterable[str]) -> str:
    """As `suggest`, for a word that may well be meant as it stands: offers only what a typo would explain."""
    return suggest(
        word, get_close_matches(word.upper(), [keyword.upper() for keyword in keywords], cutoff=0.78)
    )


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _as_number(name: str) -> str:
    """One spelling for all spellings of a number, or "". Exact, since long IDs outrun a float's digits."""
    return str(Fraction(name.replace(",", "."))) if _NUMERIC.fullmatch(name) else ""
