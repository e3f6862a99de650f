"""Commands that take a live source."""

from pathlib import Path
from typing import Any

import click

from myoflow.cli.options import (
    PATH,
    POSITIVE,
    controls_option,
    deciding,
    decoder_of,
    read_options,
    reading,
    source_option,
)


@click.command()
@source_option
@reading
@click.option("--name", default="recorded", show_default=True, help="The dataset's name.")
@click.option("--subject", default="1", show_default=True)
@click.option("--session", default="1", show_default=True, help="The recording session.")
@click.option("--gestures", default="rest,fist,open,flexion,extension", show_default=True)
@click.option("--repetitions", type=click.IntRange(1), default=5, show_default=True)
@click.option("--seconds", type=POSITIVE, default=3.0, show_default=True, help="How long each gesture is held.")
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
    from myoflow.devices.addresses import open_source
    from myoflow.live.record import Plan, record_dataset
    from myoflow.workspace.folders import workspace_from_here

    options = read_options(flags)
    record_dataset(open_source(source, options), Plan(**flags), workspace_from_here())


@click.command()
@click.argument("bundle", type=PATH)
@source_option
@reading
@deciding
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
@controls_option
@click.option("--fast", is_flag=True, help="Replay flat out, not at true speed.")
@click.option("--loop", is_flag=True, help="Replay again and again.")
@click.option("--seconds", type=POSITIVE, help="Stop after so long.")
def live(bundle: Path, source: str, **flags: Any) -> None:
    """Run a bundle on a stream. Ctrl-C stops it."""
    from myoflow.live.session import run_live

    options = read_options(flags)
    with decoder_of(bundle, flags, [Path(source.removeprefix("replay:"))]) as decoder:
        run_live(decoder, source, options, **flags)
