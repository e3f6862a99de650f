"""`myoflow live` and `myoflow record --web`: a decoder, a source, the sinks and the page, put together."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import cache, partial
from pathlib import Path
from typing import Any

from myoflow.core.errors import MyoflowError
from myoflow.core.stopping import StopRequest
from myoflow.decoding.decoder import Decoder
from myoflow.decoding.tracker import Tracker
from myoflow.devices.addresses import open_sink
from myoflow.devices.controls import FULL_SPEED, Controls, controls_for
from myoflow.devices.lsl import Lsl
from myoflow.devices.sink import Output, Sink
from myoflow.devices.source import Source
from myoflow.live.guided import GuidedRecording
from myoflow.live.loop import LiveLoop
from myoflow.live.record import announce
from myoflow.live.recorder import Plan, Stopped, recording
from myoflow.live.relays import EstimateRelay, GestureRelay, relay_of
from myoflow.live.web.monitor import TRACE_SECONDS
from myoflow.live.web.server import Page, PageServer

logger = logging.getLogger(__name__)


def page_setup(runner: Decoder | Tracker, source: Source) -> dict[str, Any]:
    """What every page of a running bundle is told."""
    origin = runner.bundle.origin
    return {
        "title": f"{origin.get('study')} on {origin.get('dataset')}, subject {origin.get('subject')} · {source.name}",
        "guarded": runner.guard.channels if runner.guard else (),
    }


def _tracking_page(relay: EstimateRelay, source: Source) -> Page:
    ranges = relay.runner.bundle.model.ranges
    setup = {"targets": relay.runner.targets, "floors": ranges.floor.tolist(), "ceilings": ranges.ceiling.tolist()}
    return Page(
        "tracking.html", relay.monitor, page_setup(relay.runner, source) | setup | {"seconds": TRACE_SECONDS}, {}
    )


def _live_page(relay: GestureRelay, source: Source, controls: Controls) -> Page:
    decoder, monitor = relay.runner, relay.monitor
    setup = {
        **page_setup(decoder, source),
        "classes": decoder.classes,
        "rest": decoder.rest,
        "wake": decoder.waker and decoder.waker.gesture,
        "can_adapt": decoder.bundle.can_adapt,
        "full_speed": FULL_SPEED if relay.output.has_effort else None,
        **controls.model_dump(),
    }
    switch = {
        "/adapt/on": partial(monitor.want_adaptation, True),
        "/adapt/off": partial(monitor.want_adaptation, False),
    }
    return Page("page.html", monitor, setup, switch if decoder.bundle.can_adapt else {})


def served(stack: ExitStack, host: str, port: int, page: Page) -> PageServer:
    server = stack.enter_context(closing(PageServer(host, port, page)))
    logger.info("The page is at %s", server.url)
    return server


def _opened(
    stack: ExitStack, sinks: Sequence[str], controls: Callable[[], Controls], source: Source, output: Output
) -> list[Sink]:
    output = output._replace(is_from_lsl=isinstance(source, Lsl))
    return [stack.enter_context(closing(open_sink(spec, controls, output))) for spec in sinks]


def run_until_stopped(running: LiveLoop, seconds: float | None) -> None:
    running.run(seconds)
    monitor = running.monitor
    recognition = f"; {monitor.agreement()}" if monitor.agreement() else ""
    counts = (monitor.n_decisions, monitor.n_skipped, running.source.n_garbled)
    lost = f", {running.source.n_lost} lost by the radio" if running.source.n_lost else ""
    logger.info("%d decisions, %d samples skipped, %d garbled%s%s.", *counts, lost, recognition)


def run_live(
    runner: Decoder | Tracker,
    source: Source,
    stopping: StopRequest,
    *,
    sinks: Sequence[str],
    web: bool,
    host: str,
    port: int,
    controls: Path | None,
    seconds: float | None,
    effort: bool = False,
) -> None:
    relay = relay_of(runner, source.name, effort)
    gestures = (runner.bundle.classes, runner.bundle.resting_gesture)
    mapping = cache(partial(controls_for, *gestures, controls))
    with ExitStack() as stack:
        opened = _opened(stack, sinks or ([] if web else ["stdout"]), mapping, source, relay.output)
        if web and isinstance(relay, EstimateRelay):
            served(stack, host, port, _tracking_page(relay, source))
        elif web and isinstance(relay, GestureRelay):
            served(stack, host, port, _live_page(relay, source, mapping()))
        run_until_stopped(LiveLoop(relay, source, opened, stopping), seconds)


def record_and_go_live(
    source: Source,
    plan: Plan,
    workspace: Path,
    stopping: StopRequest,
    *,
    output: Path,
    method: str,
    sinks: Sequence[str],
    host: str,
    port: int,
    controls: Path | None,
) -> None:
    if len(plan.gesture_names) < 2:
        raise MyoflowError("--web trains at the end, which takes two gestures or more. Add one to --gestures.")
    mapping = controls_for(plan.gesture_names, "rest", controls)
    with ExitStack() as stack:
        # A wrong one is better named before the recording than after.
        _opened(stack, sinks, lambda: mapping, source, Output())
    with ExitStack() as stack:
        guided = GuidedRecording(stack.enter_context(recording(source, plan, workspace, stopping)), mapping)
        server = served(stack, host, port, guided.page())
        try:
            try:
                guided.record()
            finally:
                announce(guided.recorder, workspace)
            decoder = Decoder(guided.train(method))
        except (Stopped, EOFError):
            logger.warning("Stopped early.")
            return
        decoder.save(output)
        logger.info("Wrote %s. Going live; Ctrl-C stops it.", output)
        # Earlier recordings may have other gestures.
        mapping = (
            mapping
            if set(decoder.classes) <= set(mapping.poses)
            else controls_for(decoder.classes, decoder.rest, controls)
        )
        relay = GestureRelay(decoder, source.name, plan.ramps)
        server.page = _live_page(relay, source, mapping)
        opened = _opened(stack, sinks, lambda: mapping, source, relay.output)
        run_until_stopped(LiveLoop(relay, source, opened, stopping), None)
