"""`myoflow live`: a decoder, a source, the sinks and the page, put together."""

import logging
import signal
import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

from myoflow.devices.addresses import open_sink, open_source
from myoflow.devices.controls import Controls, controls_for
from myoflow.live.decoder import Decoder
from myoflow.live.loop import LiveLoop
from myoflow.live.monitor import Monitor
from myoflow.live.web import LivePage
from myoflow.readers.log import ReadOptions

logger = logging.getLogger(__name__)


def run_live(
    decoder: Decoder,
    source: str,
    options: ReadOptions,
    *,
    sinks: Sequence[str],
    web: bool,
    host: str,
    port: int,
    controls: Path | None,
    fast: bool,
    loop: bool,
    seconds: float | None,
) -> None:
    @cache
    def mapping() -> Controls:
        return controls_for(decoder.classes, decoder.rest, controls)

    stream = open_source(source, options, fast=fast, loop=loop, rate_hz=decoder.rate_hz)
    monitor, origin = Monitor(decoder.rate_hz, decoder.channels), decoder.bundle.origin
    with ExitStack() as stack:
        opened = [
            stack.enter_context(closing(open_sink(spec, mapping))) for spec in sinks or ([] if web else ["stdout"])
        ]
        if web:
            title = f"{origin.get('study')} on {origin.get('dataset')}, subject {origin.get('subject')} · {stream.name}"
            setup = {
                "title": title,
                "classes": decoder.classes,
                "rest": decoder.rest,
                "can_adapt": decoder.bundle.can_adapt,
                "guarded": decoder.guard.channels if decoder.guard else (),
                **mapping().model_dump(),
            }
            logger.info("The page is at %s", stack.enter_context(closing(LivePage(host, port, monitor, setup))).url)
        running = LiveLoop(decoder, stream, opened, monitor)
        for interruption in (
            (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        ):
            stack.callback(signal.signal, interruption, signal.signal(interruption, lambda *_: running.stopping.set()))
        running.run(seconds)
    recognition = f"; {monitor.n_right / monitor.n_labelled:.1%} agreed with the labels" if monitor.n_labelled else ""
    logger.info(
        "%d decisions, %d samples skipped, %d garbled%s.",
        monitor.n_decisions,
        monitor.n_skipped,
        stream.n_garbled,
        recognition,
    )
