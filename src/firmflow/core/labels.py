"""Names that users make up, such as those of regions and groups."""

from __future__ import annotations

import unicodedata


class Labels:
    """Spellings that differ only in case, spacing or Unicode form are one label, spelt as it first came."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def __call__(self, text: str) -> str:
        tidy = " ".join(unicodedata.normalize("NFC", text).split())
        return self._spellings.setdefault(unicodedata.normalize("NFKC", tidy).casefold(), tidy)
