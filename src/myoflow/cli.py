"""The command line. Each command imports what it needs, so that `--help` is instant."""

import json
import logging
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from myoflow.errors import explain

_PATH = click.Path(path_type=Path)
_POSITIVE = click.FloatRange(0, 1e7, min_open=True)
_RAW = Path("data/01_raw")

cli = click.Group()  # Kedro looks here for commands that replace its own, and there are none


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise
        except Exception as error:
            if message := explain(error):
                raise click.ClickException(message) from None
            raise


def _options(*options: Callable) -> Callable:
    def apply(command: Callable) -> Callable:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _channel_list(text: str) -> list[int | str]:
    channels: list[int | str] = []
    for part in text.split(","):
        span = re.fullmatch(r"\s*([0-9]{1,4})(?:-([0-9]{1,4}))?\s*", part)
        channels += range(int(span[1]), int(span[2] or span[1]) + 1) if span else [part]
    return channels


def _read_options(flags: dict[str, Any]) -> Any:
    """Take the reader's flags out of a command's."""
    from myoflow.options import validated
    from myoflow.readers.log import ReadOptions

    values = dict(setting.partition("=")[::2] for setting in flags.pop("settings"))
    values |= {key: value for key in ("rate_hz", "channels", "board") if (value := flags.pop(key)) is not None}
    if "channels" in values:
        values["channels"] = _channel_list(values["channels"])
    return validated(ReadOptions, values, "the reader's settings")


_reading = _options(
    click.option(
        "--rate",
        "rate_hz",
        type=_POSITIVE,
        metavar="HZ",
        help="The sampling rate, where the source gives none.",
    ),
    click.option("--channels", metavar="LIST", help="Names, or positions counted from 0: 1-8 or biceps,triceps."),
    click.option("--board", help="The board of a BrainFlow log: cyton, cyton_daisy or ganglion."),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="Another reader setting, such as decimal=, or bad_rows=skip.",
    ),
)
_deciding = _options(
    click.option("--vote", type=click.IntRange(1, 1000), help="Take the majority of so many decisions."),
    click.option("--min-confidence", type=click.FloatRange(0, 1), default=0.0, help="Below this, decide on rest."),
    click.option("--gate/--no-gate", default=None, help="Call a static signal rest without asking the model."),
)
_source = click.option("--source", required=True, metavar="SOURCE", help="replay:FILE, serial:PORT[@BAUD] or lsl:NAME.")
_output = click.option("-o", "--output", type=_PATH, required=True, metavar="BUNDLE", help="The file to write.")


@click.group(cls=_Commands)
@click.version_option(package_name="myoflow")
def main() -> None:
    """Surface-EMG gesture recognition. Studies run with `dvc repro` or `kedro run`."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("myoflow").setLevel(logging.INFO)


@main.command()
@click.argument("folder", metavar="DIR", type=_PATH)
def init(folder: Path) -> None:
    """Make a workspace, or add what an existing one lacks."""
    from myoflow import workspace

    if not workspace.init(folder):
        click.echo("git could not commit the new files. Commit them yourself before `dvc exp run`.", err=True)
    click.echo(f"The workspace is ready. In {folder}, run: dvc repro")


@main.command()
def sync() -> None:
    """Check params.yaml, and regenerate dvc.yaml from the Kedro graph."""
    from myoflow import workspace

    workspace.sync(Path.cwd())
    click.echo("params.yaml is valid, and dvc.yaml is up to date.")


@main.group()
def data() -> None:
    """List and fetch the public datasets."""


@data.command("list")
def list_datasets() -> None:
    """Show each dataset, and whether its files are here."""
    from myoflow.datasets.public import ORIGINS

    for name, origin in ORIGINS.items():
        state = "installed" if not origin.page else "fetched" if origin.files(_RAW / name) else "not fetched"
        click.echo(f"{name:13} {state:12} {origin.summary}\n{'':26} {origin.credit}. Licence: {origin.licence}")


@data.command()
@click.argument("name")
@click.option("--from", "source", type=_PATH, metavar="PATH", help="An archive or a folder that you already have.")
def fetch(name: str, source: Path | None) -> None:
    """Put a dataset's files in data/01_raw."""
    from myoflow.datasets.public import locate, origin_of
    from myoflow.files import digest_text, write_json

    folder = locate(name, _RAW, source)
    files = origin_of(name).files(folder)
    # DVC watches the receipts, so that other files are ingested anew.
    listing = digest_text(*((path.relative_to(folder).as_posix(), path.stat().st_size) for path in files))
    write_json(_RAW / "receipts" / f"{name}.json", {"version": 1, "files": listing})
    click.echo(f"{name}: {len(files)} file(s) in {folder}")


@main.command()
@click.argument("file", type=_PATH)
@_reading
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--html", type=_PATH, metavar="PAGE", help="Also write a page with traces, spectra and class balance.")
def inspect(file: Path, as_json: bool, html: Path | None, **flags: Any) -> None:
    """Show what a log holds, and warn of faults in its signal."""
    from myoflow.datasets.inspection import inspect_file, write_inspection_page

    options = _read_options(flags)
    found = inspect_file(file, options)
    if html:
        write_inspection_page(file, options, found, html)
    if as_json:
        click.echo(json.dumps(found))
        return
    rate = f"{found['rate_hz']:g} Hz ({found['samples'] / found['rate_hz']:.4g} s)" if found["rate_hz"] else "unknown"
    facts = {**found, "rate": rate, "channels": f"{len(found['channels'])}: {', '.join(found['channels'])}"}
    lines = [f"{key:9} {facts[key]}" for key in ("format", "channels", "samples", "rate", "unit")]
    for line in lines + [f"warning   {warning}" for warning in found["warnings"]]:
        click.echo(re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", line))  # names from the file must not steer the terminal


@main.command()
@click.argument("study")
@_output
@click.option("--subject", help="Whose model; by default the first subject's.")
@click.option("--variant", help="By default the study's main model.")
@click.option(
    "--held-out",
    type=_PATH,
    metavar="FILE",
    help="Also write a recording that the model never saw, to replay.",
)
def export(study: str, output: Path, subject: str | None, variant: str | None, held_out: Path | None) -> None:
    """Turn a study's result into a bundle, and log it in MLflow."""
    from myoflow.pipelines.exporting import export_study

    click.echo(export_study(Path.cwd(), study, output, subject, variant, held_out))


@main.command()
@click.argument("bundle", type=_PATH)
@click.argument("file", type=_PATH)
@_reading
@_deciding
def predict(bundle: Path, file: Path, **flags: Any) -> None:
    """Label a recording. Prints CSV: time_s, gesture, confidence."""
    from myoflow.live.decoder import Decoder
    from myoflow.live.predict import write_predictions

    options = _read_options(flags)
    write_predictions(Decoder(bundle, **flags), file, options, sys.stdout)


@main.command()
@click.argument("bundle", type=_PATH)
@click.argument("recordings", type=_PATH, nargs=-1, required=True)
@_output
@_reading
def calibrate(bundle: Path, recordings: tuple[Path, ...], output: Path, **flags: Any) -> None:
    """Adapt a robust or baselines bundle with short labelled recordings (files or folders)."""
    from myoflow.live.calibrate import calibrate_bundle

    click.echo(calibrate_bundle(bundle, recordings, output, _read_options(flags)))


@main.command()
@_source
@_reading
@click.option("--name", default="recorded", show_default=True, help="The dataset's name.")
@click.option("--subject", default="1", show_default=True)
@click.option("--session", default="1", show_default=True, help="The recording session.")
@click.option("--gestures", default="rest,fist,open,flexion,extension", show_default=True)
@click.option("--repetitions", type=click.IntRange(1), default=5, show_default=True)
@click.option("--seconds", type=_POSITIVE, default=3.0, show_default=True, help="How long each gesture is held.")
@click.option(
    "--countdown", type=click.FloatRange(0, 3600), default=3.0, show_default=True, help="Seconds before each."
)
@click.option(
    "--layout",
    type=click.Choice(["ring", "none"]),
    default="none",
    show_default=True,
    help="ring for an armband.",
)
def record(source: str, **flags: Any) -> None:
    """Prompt through gestures, and write a dataset that the studies take as it is."""
    from myoflow.live.record import Plan, record_dataset
    from myoflow.live.sources import open_source

    options = _read_options(flags)
    record_dataset(open_source(source, options), Plan(**flags), _RAW)


@main.command()
@click.argument("bundle", type=_PATH)
@_source
@_reading
@_deciding
@click.option(
    "--sink",
    "sinks",
    multiple=True,
    metavar="SINK",
    help="stdout (the default), udp:HOST:PORT or serial:PORT[@BAUD].",
)
@click.option("--web", is_flag=True, help="Serve the live page.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The page's address.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8765,
    show_default=True,
    help="The page's port; 0 takes a free one.",
)
@click.option("--controls", type=_PATH, metavar="FILE", help="YAML with each gesture's hand pose and vehicle command.")
@click.option("--fast", is_flag=True, help="Replay flat out, not at true speed.")
@click.option("--loop", is_flag=True, help="Replay again and again.")
@click.option("--seconds", type=_POSITIVE, help="Stop after so long.")
def live(bundle: Path, source: str, vote: int | None, min_confidence: float, gate: bool | None, **flags: Any) -> None:
    """Run a bundle on a stream. Ctrl-C stops it."""
    from myoflow.live.decoder import Decoder
    from myoflow.live.session import run_live

    options = _read_options(flags)
    run_live(Decoder(bundle, vote=vote, min_confidence=min_confidence, gate=gate), source, options, **flags)
