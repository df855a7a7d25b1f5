"""One run at a time in a folder."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from firmflow.core.errors import InputError, Problem


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Refuse if another run on this machine has the folder. The system lets go of it if a run is killed."""
    from filelock import FileLock, Timeout

    key = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:24]
    with ExitStack() as stack:
        try:
            stack.enter_context(
                FileLock(Path(tempfile.gettempdir(), f"firmflow-{key}.lock"), 0, is_singleton=True)
            )
        except Timeout:
            problem = Problem(
                "Another run is using this folder.", "Wait for it, or choose another --out.", str(folder)
            )
            raise InputError(problem) from None
        except OSError:
            pass  # Having nowhere to keep a lock is no reason to lose a run.
        yield
