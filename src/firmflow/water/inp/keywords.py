"""Finds the settings in [OPTIONS] and [TIMES], whose names have one or more words and may be shortened."""

from __future__ import annotations

from collections.abc import Sequence

from firmflow.core.identifiers import suggest_spelling
from firmflow.water.inp.log import Line
from firmflow.water.inp.source import Source

_SIGNIFICANT_LETTERS = 4


def read_settings(
    source: Source, section: str, read: Sequence[str], skipped: Sequence[str]
) -> dict[str, Line]:
    """For each name in `read` that the section sets, its last line, holding only the words of the value."""
    names = sorted((*read, *skipped), key=lambda name: -name.count(" "))  # PRESSURE EXPONENT before PRESSURE
    settings: dict[str, Line] = {}
    for line in source.sections[section]:
        name = next((name for name in names if _starts_with(line.words, name)), None)
        if name is None:
            message = f"{' '.join(line.words)!r} is not a setting of EPANET's [{section}] and was skipped."
            source.log.warn(line, message, suggest_spelling(" ".join(line.words[:-1] or line.words), names))
            continue
        if name in skipped:
            continue
        value = line._replace(id=name, words=line.words[len(name.split()) :])
        if not value.words:
            source.log.warn(value._replace(words=line.words), f"{name} has no value, so its default is used.")
            continue
        if name in settings and settings[name].words != value.words:
            message = f"{name} is also set on line {settings[name].number}; the later value is used."
            source.log.warn(value, message, "Remove one of the two.")
        settings[name] = value
    return settings


def _starts_with(words: list[str], name: str) -> bool:
    parts = name.split()
    return len(words) >= len(parts) and all(map(_spells, words, parts))


def _spells(word: str, part: str) -> bool:
    word = word.upper()
    return word.startswith(part[:_SIGNIFICANT_LETTERS]) and (part.startswith(word) or word == part + "S")
