"""Commands that fetch datasets and look into files."""

import json
import re
from pathlib import Path
from typing import Any

import click

from myoflow.cli.options import PATH, read_options, reading


@click.group()
def data() -> None:
    """List and fetch the public datasets."""


@data.command("list")
def list_datasets() -> None:
    """Show each dataset, and whether its files are here."""
    from myoflow.datasets.public import ORIGINS, RAW_FOLDER
    from myoflow.workspace.folders import workspace_from_here

    raw = workspace_from_here() / RAW_FOLDER
    for name, origin in ORIGINS.items():
        state = "installed" if not origin.page else "fetched" if origin.files(raw / name) else "not fetched"
        click.echo(f"{name:13} {state:12} {origin.summary}\n{'':26} {origin.credit}. Licence: {origin.licence}")


@data.command()
@click.argument("name")
@click.option("--from", "source", type=PATH, metavar="PATH", help="An archive or a folder that you already have.")
def fetch(name: str, source: Path | None) -> None:
    """Put a dataset's files in data/01_raw."""
    from myoflow.core.files import digest_text, write_json
    from myoflow.datasets.public import RAW_FOLDER, locate, origin_of
    from myoflow.workspace.folders import workspace_from_here

    raw = workspace_from_here() / RAW_FOLDER
    folder = locate(name, raw, source)
    files = origin_of(name).files(folder)
    # DVC watches the receipts, so that other files are ingested anew.
    listing = digest_text(*((path.relative_to(folder).as_posix(), path.stat().st_size) for path in files))
    write_json(raw / "receipts" / f"{name}.json", {"version": 1, "files": listing})
    click.echo(f"{name}: {len(files)} file(s) in {folder}")


@click.command()
@click.argument("file", type=PATH)
@reading
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--html", type=PATH, metavar="PAGE", help="Also write a page with traces, spectra and class balance.")
def inspect(file: Path, as_json: bool, html: Path | None, **flags: Any) -> None:
    """Show what a log holds, and warn of faults in its signal."""
    from myoflow.datasets.inspection import inspect_file

    options = read_options(flags)
    found = inspect_file(file, options)
    if html:
        from myoflow.reporting.inspection import write_inspection_page
        from myoflow.workspace.raw import refuse_to_replace

        refuse_to_replace(html, "--html", [file])
        write_inspection_page(file, options, found, html)
    if as_json:
        click.echo(json.dumps(found))
        return
    rate = f"{found['rate_hz']:g} Hz ({found['samples'] / found['rate_hz']:.4g} s)" if found["rate_hz"] else "unknown"
    shown = {**found, "rate": rate, "channels": f"{len(found['channels'])}: {', '.join(found['channels'])}"}
    lines = [f"{key:9} {shown[key]}" for key in ("format", "channels", "samples", "rate", "unit")]
    for line in lines + [f"warning   {warning}" for warning in found["warnings"]]:
        click.echo(re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", line))  # names from the file must not steer the terminal
