"""The command line. Each command parses, calls the library and prints.

Commands import the library only when they run, so that `--help` answers at once.
"""

from __future__ import annotations

from typing import Annotated

import typer

from firmflow.cli import check, criticality, examples, simulate, terminal
from firmflow.core.version import __version__

app = typer.Typer(
    help="Who goes unserved when a utility network breaks, and what to fix first.",
    epilog="Try: firmflow criticality example:town",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in (check.check, simulate.simulate, criticality.criticality, examples.examples):
    app.command()(terminal.guarded(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"firmflow {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    terminal.never_fail_to_print()
    app(prog_name="firmflow")
