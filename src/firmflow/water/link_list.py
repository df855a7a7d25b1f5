"""A user's list of the links to study."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from firmflow.core.errors import InputError, Problem
from firmflow.core.identifiers import IdMatcher
from firmflow.core.results import fingerprint
from firmflow.core.tables import Row, read_table
from firmflow.water.network import Network

_ALIASES = dict.fromkeys(("link", "links", "link_id", "pipe", "pipes", "pipe_id"), "id")


@dataclass(frozen=True)
class LinkList:
    ids: tuple[str, ...] = ()  # in file order, each once
    name: str = ""  # the file's name, without its folder
    sha256: str = ""
    warnings: tuple[Problem, ...] = ()

    @property
    def files(self) -> dict[str, dict[str, str]]:
        return {"only": fingerprint(self.name, self.sha256)} if self.name else {}


def choose_links(network: Network, only: str | os.PathLike[str] | Iterable[str] | None) -> LinkList:
    """The links in a file or a list, or else all."""
    if isinstance(only, str | os.PathLike):
        return read_link_ids(Path(only), network)
    ids = tuple(dict.fromkeys(network.link_index if only is None else only))
    if not ids:
        raise InputError(Problem("The list of links to study is empty.", "Name at least one link."))
    return LinkList(ids)


def read_link_ids(path: str | Path, network: Network) -> LinkList:
    """Read link IDs, one a line, or a table's `id` column. Raises one InputError with every fault."""
    table = read_table(path, ["id"], aliases=_ALIASES, bare_values=network.link_index)
    links = IdMatcher(network.link_index)
    rows = [row for row in (_without_comment(row, links) for row in table.rows) if row is not None]
    ids = [table.id(row, "id", links, "link") for row in rows]
    table.raise_faults()
    if not ids:
        table.fault(None, "The file lists no links.", "Give one link ID on each line.")
        table.raise_faults()
    return LinkList(tuple(dict.fromkeys(filter(None, ids))), table.name, table.sha256, tuple(table.warnings))


def _without_comment(row: Row, links: IdMatcher) -> Row | None:
    """Modellers comment with semicolons, as in EPANET, and spreadsheets end lines with separators."""
    cell = row.cells.get("id")
    if not isinstance(cell, str) or not cell or cell in links:
        return row
    text, _, comment = cell.partition(";")
    text = text.strip(", ")
    if text and any(links.candidates(part.strip()) for part in re.split("[;,]", comment)):
        return row  # several IDs on a line, not a comment: let it be refused rather than lose one
    return Row(row.line, {"id": text}) if text else None
