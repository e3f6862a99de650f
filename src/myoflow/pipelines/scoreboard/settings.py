"""The scoreboard's tasks. They are fixed, since LibEMG's figures were measured on exactly these."""

import math
from dataclasses import dataclass, replace

from pydantic import PositiveInt

from myoflow.core.settings import Settings


class Scoreboard(Settings):
    subjects: dict[str, PositiveInt | None]  # by dataset: the first so many of those that have a test side


@dataclass(frozen=True, kw_only=True)
class BoardTask:
    dataset: str
    train_session: str | None = None  # None where repetitions are held out instead
    window: int  # samples
    step: int  # samples
    libemg: float = math.nan  # LibEMG 2.0.3, the best of HTD, TDPSD and LS4 with LDA, in percent
    target: float = math.nan
    adaptive_target: float = math.nan
    skipped: int = 0  # samples at the start of each hold
    zero: float = 0.0  # the converter's zero level
    across_subjects: bool = False
    calibration: tuple[str, tuple[int, ...]] | None = None  # the recording session, and the numbers of repetitions
    gestures: slice | None = None  # of the dataset's own
    afresh_each_session: bool = False  # for adaptation


_MYO = BoardTask(dataset="myo_armband", train_session="training0", window=52, step=5)
TASKS = {
    "later_session": BoardTask(
        dataset="handsigns",
        train_session="s1",
        window=61,
        step=12,
        libemg=80.2,
        target=85,
        adaptive_target=90,
        skipped=488,
        zero=127.5,
        calibration=("s2", (1, 2, 3)),
    ),
    "eleven_gestures": BoardTask(
        dataset="3dc", train_session="train", window=250, step=50, libemg=88.5, target=93.5, adaptive_target=93.5
    ),
    "myo_benchmark": replace(_MYO, libemg=98.3, target=98.8, adaptive_target=99.2),
    "electrode_shift": BoardTask(
        dataset="ciil",
        train_session="training",
        window=50,
        step=10,
        libemg=51.9,
        target=88,
        adaptive_target=97,
        calibration=("trial_1", (1, 2)),
    ),
    "new_user": replace(
        _MYO, libemg=68.3, target=80, adaptive_target=90, across_subjects=True, calibration=("training0", (1, 2, 4))
    ),
    "thirty_days": BoardTask(
        dataset="kanoga_days",
        train_session="day1",
        window=50,
        step=10,
        adaptive_target=97.5,
        gestures=slice(0, 8),
        afresh_each_session=True,
    ),
    "finger_movements": BoardTask(dataset="ninapro_db5", window=50, step=10, target=80, gestures=slice(1, 13)),
}
# The scoreboard runs without these, as it did before they joined it. The second is downloaded by hand.
OPTIONAL = ("kanoga_days", "ninapro_db5")
# Those whom LibEMG's figures were measured on, and the targets set for.
LIBEMG_SUBJECTS = {
    "handsigns": {"mg", "rr"},
    "3dc": {str(number) for number in range(1, 7)},
    "myo_armband": {"Female0", "Female1", *(f"Male{number}" for number in range(15))},
    "ciil": {str(number) for number in range(12)},
    "kanoga_days": {"1", "2", "3"},
    "ninapro_db5": {"1", "3", "4", "5"},
}
BASELINE_GROUPS = ("htd", "tdpsd", "ls4")
SCORED = "scoreboard"  # the protocol of the scored folds; calibration folds are named by their repetitions
ADAPTIVE = "adaptive"  # and that of the same folds as streams
