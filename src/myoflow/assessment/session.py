"""A decoder or a tracker, a source, the tests and their page, put together."""

import logging
import random
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from myoflow.assessment.cursor import Cursor, cursor_of
from myoflow.assessment.examiner import Examiner
from myoflow.assessment.report import headline, report_of
from myoflow.assessment.saving import TrialFolder
from myoflow.assessment.trials import Trial, fitts_trials, motion_trials
from myoflow.core.errors import MyoflowError
from myoflow.core.files import atomic
from myoflow.core.stopping import StopRequest
from myoflow.decoding.decoder import Decoder
from myoflow.decoding.spotting import BurstSpotting
from myoflow.decoding.tracker import Tracker
from myoflow.devices.controls import controls_for
from myoflow.devices.source import Source
from myoflow.live.loop import LiveLoop
from myoflow.live.relays import relay_of
from myoflow.live.session import page_setup, run_until_stopped, served
from myoflow.live.web.attendance import Attendance
from myoflow.live.web.server import Page

logger = logging.getLogger(__name__)
REPORT = "report.html"


@dataclass(frozen=True)
class AssessmentPlan:
    tests: tuple[str, ...]  # none for all that the bundle allows
    repetitions: int
    pause_s: float
    directions: str | None
    seed: int | None
    output: Path


def _refuse_unfit(decoder: Decoder, tests: tuple[str, ...]) -> None:
    if decoder.bundle.model.trigger or isinstance(decoder.spotting, BurstSpotting):
        raise MyoflowError(
            "Both tests need gestures that are held, and this bundle decides brief ones. Train on held ones."
        )
    if decoder.waker:
        raise MyoflowError("A wake gesture would switch the tests off. Leave --wake out.")
    if decoder.bundle.rest is None:
        raise MyoflowError("Both tests begin from rest, and this bundle has no such gesture. Train it with rest.")
    if "fitts" in tests and decoder.meter is None:
        raise MyoflowError(
            "The target test needs effort, and this bundle is from before myoflow measured it. Train it again, or add "
            "--test motion."
        )


def _trials(runner: Decoder | Tracker, cursor: Cursor, plan: AssessmentPlan) -> list[Trial]:
    draw = random.Random(plan.seed)
    if isinstance(runner, Tracker):
        if "motion" in plan.tests:
            raise MyoflowError("The Motion Test needs gestures, and this bundle estimates targets. Use --test fitts.")
        return fitts_trials(cursor, plan.repetitions, draw)
    tests = plan.tests or ("motion", "fitts")
    _refuse_unfit(runner, tests)
    gestures = [name for name in runner.classes if name != runner.rest]
    trials = motion_trials(gestures, runner.rest, plan.repetitions, draw) if "motion" in tests else []
    return trials + (fitts_trials(cursor, plan.repetitions, draw) if "fitts" in tests else [])


def _write_report(examiner: Examiner, title: str, flags: str) -> None:
    saved = examiner.saved
    if not saved.rows:
        logger.info("No trial was finished, so %s is empty.", saved.folder)
        return
    ways = ", ".join(f"{way}: {name}" for way, name in examiner.cursor.legend.items())
    notes = [f"The cursor followed {ways}."] * ("fitts" in saved.rows) + [f"Run with {flags}."] * bool(flags)
    with atomic(saved.folder / REPORT) as draft:
        report_of(saved, title, examiner.n_trials, notes).save(draft)
    for name, value in headline(saved).items():
        logger.info("%s %s", name, value)
    logger.info("Report: %s", saved.folder / REPORT)


def assess(
    runner: Decoder | Tracker,
    source: Source,
    stopping: StopRequest,
    plan: AssessmentPlan,
    host: str,
    port: int,
    controls: Path | None,
    flags: str,
) -> None:
    """`flags` are those of the decoder that were given, for the report."""
    decoder, cursor = runner if isinstance(runner, Decoder) else None, cursor_of(runner, plan.directions)
    trials, saved = _trials(runner, cursor, plan), TrialFolder(plan.output, runner.channels, runner.rate_hz)
    attendance, rest = Attendance(stopping), decoder.rest if decoder else None
    examiner = Examiner(trials, cursor, saved, runner.rate_hz, rest, plan.pause_s, attendance)
    relay = relay_of(runner, source.name, with_effort=bool(decoder and decoder.meter))
    running = LiveLoop(relay, source, [examiner], stopping)
    running.watch, examiner.when_done = examiner.watch, running.stopping.set
    setup = page_setup(runner, source) | {"legend": cursor.legend, "n_trials": len(trials)}
    if decoder:
        setup |= {"rest": decoder.rest, "poses": controls_for(decoder.classes, decoder.rest, controls).poses}

    def state() -> dict[str, object]:
        now = examiner.state()
        if now["phase"] == "done":
            now |= {"headline": headline(saved), "report": str(plan.output / REPORT)}
        return now

    with ExitStack() as stack:
        page = Page("assess.html", relay.monitor, setup, attendance.commands, state, attendance.page_open)
        served(stack, host, port, page)
        stack.callback(_write_report, examiner, str(setup["title"]), flags)
        run_until_stopped(running, None)
