"""Commands that list and fetch the public datasets."""

from importlib.util import find_spec
from pathlib import Path

import click

from myoflow.cli.options import PATH


@click.group()
def data() -> None:
    """List and fetch the public datasets."""


@data.command("list")
def list_datasets() -> None:
    """Show each dataset, and whether its files are here."""
    from myoflow.core.workspace import workspace_from_here
    from myoflow.datasets.public.registry import ORIGINS, RAW_FOLDER

    raw = workspace_from_here() / RAW_FOLDER
    for name, origin in ORIGINS.items():
        if origin.page:
            state = "fetched" if origin.files(raw / name) else "not fetched"
        else:
            state = "installed" if find_spec("geomstats") else "missing"
        click.echo(f"{name:13} {state:12} {origin.summary}\n{'':26} {origin.credit}. Licence: {origin.licence}")


@data.command()
@click.argument("name")
@click.option("--from", "source", type=PATH, metavar="PATH", help="An archive or a folder that you already have.")
def fetch(name: str, source: Path | None) -> None:
    """Put a dataset's files in data/01_raw."""
    from myoflow.core.files import digest_text, write_json
    from myoflow.core.workspace import workspace_from_here
    from myoflow.datasets.public.registry import RAW_FOLDER, locate, origin_of

    raw = workspace_from_here() / RAW_FOLDER
    folder = locate(name, raw, source)
    files = origin_of(name).files(folder)
    # DVC watches the receipts, so that other files are ingested anew.
    listing = digest_text(*((path.relative_to(folder).as_posix(), path.stat().st_size) for path in files))
    write_json(raw / "receipts" / f"{name}.json", {"version": 1, "files": listing})
    click.echo(f"{name}: {len(files)} file(s) in {folder}")
