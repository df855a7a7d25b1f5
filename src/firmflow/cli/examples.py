"""`firmflow examples`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from firmflow.cli import terminal
from firmflow.examples import copy_example, list_examples


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="An example to copy out.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Folder to copy it to.  [default: NAME]")] = None,
) -> None:
    """List the built-in examples, or copy one out to edit."""
    if name is None:
        terminal.say_table([(example.name, example.summary) for example in list_examples()])
        terminal.say(
            "\nUse one as a model with example:NAME, or copy it with: firmflow examples NAME --out DIR"
        )
        return
    name = name.removeprefix("example:")
    for path in copy_example(name, out or name):
        terminal.say(str(path))
