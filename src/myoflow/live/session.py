"""`myoflow live` and `myoflow record --web`: a runner, a source, the sinks and the page, put together."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import cache, partial
from pathlib import Path
from typing import Any

from myoflow.core.errors import MyoflowError
from myoflow.core.stopping import StopRequest
from myoflow.decoding.options import Options
from myoflow.decoding.output import Output
from myoflow.decoding.runner import Runner
from myoflow.decoding.waking import wake_gesture
from myoflow.devices.addresses import open_sink
from myoflow.devices.controls import FULL_SPEED, Controls, controls_for
from myoflow.devices.lsl import Lsl
from myoflow.devices.sink import Sink
from myoflow.devices.source import Source
from myoflow.live.guided import GuidedRecording
from myoflow.live.loop import LiveLoop
from myoflow.live.record import announce
from myoflow.live.recorder import Plan, Stopped, recording
from myoflow.live.web.monitor import TRACE_SECONDS
from myoflow.live.web.server import PageServer, ServedPage

logger = logging.getLogger(__name__)


def page_setup(runner: Runner, source: Source) -> dict[str, Any]:
    """What every page of a running bundle is told."""
    origin = runner.bundle.origin
    return {
        "title": f"{origin.get('study')} on {origin.get('dataset')}, subject {origin.get('subject')} · {source.name}",
        "guarded": runner.bundle.channels_in_use if runner.is_guarded else (),
    }


def _live_page(running: LiveLoop, controls: Callable[[], Controls]) -> ServedPage:
    runner, bundle, monitor = running.runner, running.runner.bundle, running.monitor
    setup = page_setup(runner, running.source)
    if bundle.targets:
        ranges = bundle.as_regressor().model.ranges
        setup |= {"targets": bundle.targets, "floors": ranges.floor.tolist(), "ceilings": ranges.ceiling.tolist()}
        return ServedPage("tracking.html", monitor, setup | {"seconds": TRACE_SECONDS}, {})
    setup |= {
        "classes": bundle.classes,
        "rest": bundle.resting_gesture,
        "wake": runner.options.wake and wake_gesture(bundle, runner.options.wake),
        "can_adapt": bundle.can_adapt,
        "full_speed": FULL_SPEED if runner.options.effort else None,
        **controls().model_dump(),
    }
    switch = {
        "/adapt/on": partial(monitor.want_adaptation, True),
        "/adapt/off": partial(monitor.want_adaptation, False),
    }
    return ServedPage("page.html", monitor, setup, switch if bundle.can_adapt else {})


def served(stack: ExitStack, host: str, port: int, page: ServedPage) -> PageServer:
    server = stack.enter_context(closing(PageServer(host, port, page)))
    logger.info("The page is at %s", server.url)
    return server


def _opened(
    stack: ExitStack, sinks: Sequence[str], controls: Callable[[], Controls], source: Source, first: Output
) -> list[Sink]:
    return [stack.enter_context(closing(open_sink(spec, controls, first, isinstance(source, Lsl)))) for spec in sinks]


def run_until_stopped(running: LiveLoop, seconds: float | None) -> None:
    running.run(seconds)
    monitor = running.monitor
    recognition = f"; {monitor.agreement()}" if monitor.agreement() else ""
    counts = (monitor.n_decisions, monitor.n_skipped, running.source.n_garbled)
    lost = f", {running.source.n_lost} lost by the radio" if running.source.n_lost else ""
    logger.info("%d decisions, %d samples skipped, %d garbled%s%s.", *counts, lost, recognition)


def run_live(
    runner: Runner,
    source: Source,
    stopping: StopRequest,
    *,
    sinks: Sequence[str],
    web: bool,
    host: str,
    port: int,
    controls: Path | None,
    seconds: float | None,
) -> None:
    mapping = cache(partial(controls_for, runner.bundle.classes, runner.bundle.resting_gesture, controls))
    with ExitStack() as stack:
        opened = _opened(stack, sinks or ([] if web else ["stdout"]), mapping, source, runner.now)
        running = LiveLoop(runner, source, opened, stopping)
        if web:
            served(stack, host, port, _live_page(running, mapping))
        run_until_stopped(running, seconds)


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
        _opened(stack, sinks, lambda: mapping, source, Output(0, "rest"))
    with ExitStack() as stack:
        guided = GuidedRecording(stack.enter_context(recording(source, plan, workspace, stopping)), mapping)
        server = served(stack, host, port, guided.page())
        try:
            try:
                guided.record()
            finally:
                announce(guided.recorder, workspace)
            bundle = guided.train(method)
        except (Stopped, EOFError):
            logger.warning("Stopped early.")
            return
        bundle.save(output)
        logger.info("Wrote %s. Going live; Ctrl-C stops it.", output)
        # Earlier recordings may have other gestures.
        if not set(bundle.classes) <= set(mapping.poses):
            mapping = controls_for(bundle.classes, bundle.resting_gesture, controls)
        runner = Runner(bundle, Options(effort=plan.ramps))
        running = LiveLoop(runner, source, _opened(stack, sinks, lambda: mapping, source, runner.now), stopping)
        server.page = _live_page(running, lambda: mapping)
        run_until_stopped(running, None)
