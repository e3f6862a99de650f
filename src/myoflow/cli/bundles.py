"""Commands that make bundles and run them on files."""

import sys
from pathlib import Path
from typing import Any

import click

from myoflow.cli.options import PATH, deciding, decoder_of, echo_lines, output_option, read_options, reading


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
    from myoflow.core.workspace import find_workspace
    from myoflow.datasets.protection import refuse_to_replace
    from myoflow.workspace.exporting import export_study

    refuse_to_replace(output, "--output")
    refuse_to_replace(held_out, "--held-out")
    click.echo(export_study(find_workspace(), study, output, subject, variant, held_out))


@click.command()
@click.argument("bundle", type=PATH)
@click.argument("file", type=PATH)
@reading
@deciding
def predict(bundle: Path, file: Path, **flags: Any) -> None:
    """Label a recording. Prints CSV: time_s, gesture, confidence."""
    from myoflow.decoding.predict import write_predictions

    options = read_options(flags)
    with decoder_of(bundle, flags, [file]) as decoder:
        write_predictions(decoder, file, options, sys.stdout)


@click.command()
@click.argument("bundle", type=PATH)
@click.argument("recordings", type=PATH, nargs=-1, required=True)
@output_option
@reading
def calibrate(bundle: Path, recordings: tuple[Path, ...], output: Path, **flags: Any) -> None:
    """Adapt a robust or baselines bundle with short labelled recordings (files or folders), or add a gesture."""
    from myoflow.bundles.calibrate import calibrate_bundle
    from myoflow.datasets.protection import refuse_to_replace

    refuse_to_replace(output, "--output", recordings)
    echo_lines(calibrate_bundle(bundle, recordings, output, read_options(flags)))
