"""Commands of the studies: making a workspace, keeping it in step, and exporting a result."""

from pathlib import Path

import click

from myoflow.cli.options import PATH, output_option
from myoflow.core.errors import explain
from myoflow.core.installation import require_studies


def _warn_of_unversioned(root: Path) -> None:
    from myoflow.workspace.own_data import unversioned_notices

    for notice in unversioned_notices(root):
        click.echo(notice, err=True)


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
def init(folder: Path) -> None:
    """Make a workspace, or bring one up to date after a clone, a move or an upgrade."""
    require_studies("init")
    from myoflow.workspace import creation

    if not creation.init(folder):
        click.echo("git could not commit the new files. Commit them yourself before `dvc exp run`.", err=True)
    _warn_of_unversioned(folder)
    click.echo(f"The workspace is ready. In {folder}, run: dvc repro")


@click.command()
@click.option("--scoreboard", is_flag=True, help="Also write the scoreboard's stages, from now on.")
def sync(scoreboard: bool) -> None:
    """Check params.yaml, and regenerate dvc.yaml from the Kedro graph."""
    require_studies("sync")
    from myoflow.core.workspace import find_workspace
    from myoflow.workspace import upkeep

    root = find_workspace()
    if scoreboard:
        upkeep.add_scoreboard(root)
    upkeep.sync(root)
    _warn_of_unversioned(root)
    click.echo("params.yaml is valid, and dvc.yaml is up to date.")


@click.command()
def prepare() -> None:
    """DVC's first stage: fingerprint the code and the settings, and make the folders that the others need."""
    from myoflow.core.workspace import find_workspace
    from myoflow.workspace import upkeep

    try:
        upkeep.prepare(find_workspace())
    except Exception as error:
        if message := explain(error):
            click.echo(f"Error: {message}", err=True)
            raise SystemExit(1) from None  # Kedro shows a traceback for anything else
        raise


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=5000, show_default=True, help="0 takes a free one.")
def mlflow(port: int) -> None:
    """Serve MLflow's pages, with the studies' scores side by side."""
    require_studies("mlflow")
    from myoflow.core.workspace import find_workspace
    from myoflow.reporting.mlflow_server import serve

    serve(find_workspace(), port, click.echo)


@click.command()
@click.argument("study")
@output_option
@click.option("--subject", help="Whose model; by default the first subject's.")
@click.option("--variant", help="By default the study's main model.")
@click.option(
    "--held-out",
    type=PATH,
    metavar="FILE",
    help="Also write a recording that the model never saw, to replay.",
)
def export(study: str, output: Path, subject: str | None, variant: str | None, held_out: Path | None) -> None:
    """Turn a study's result into a bundle, and log it in MLflow."""
    require_studies("export")
    from myoflow.core.workspace import find_workspace
    from myoflow.datasets.protection import prepare_held_out, prepare_output
    from myoflow.workspace.exporting import export_study

    prepare_output(output, "--output")
    prepare_held_out(held_out, output)
    click.echo(export_study(find_workspace(), study, output, subject, variant, held_out))
