"""Commands that make a workspace and keep it in step."""

from pathlib import Path

import click

from myoflow.cli.options import PATH


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
def init(folder: Path) -> None:
    """Make a workspace, or add what an existing one lacks."""
    from myoflow.workspace import creation

    if not creation.init(folder):
        click.echo("git could not commit the new files. Commit them yourself before `dvc exp run`.", err=True)
    click.echo(f"The workspace is ready. In {folder}, run: dvc repro")


@click.command()
def sync() -> None:
    """Check params.yaml, and regenerate dvc.yaml from the Kedro graph."""
    from myoflow.workspace import creation

    creation.sync(Path.cwd())
    click.echo("params.yaml is valid, and dvc.yaml is up to date.")
