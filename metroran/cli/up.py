"""`metroran up`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    port: Annotated[
        int | None, typer.Option(min=1, max=65_535, help="Replaces METRORAN_PORT (8000).")
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            file_okay=False,
            envvar="METRORAN_DATA_DIR",
            help="Where networks, plans and the token are kept.",
            show_default="~/.local/share/metroran",
        ),
    ] = None,
    demo: Annotated[bool, typer.Option("--demo", help="Add a town of simulated APs.")] = False,
) -> None:
    """Run an embedded store, the API and a worker, on loopback, until Ctrl-C."""
    from metroran.stack.data_folder import default_folder
    from metroran.stack.supervisor import up

    up(data_dir or default_folder(), port, demo=demo)
