"""The scoreboard's tasks. They are fixed, since LibEMG's figures were measured on exactly these."""

from dataclasses import dataclass

from pydantic import PositiveInt

from myoflow.core.settings import Settings


class Scoreboard(Settings):
    subjects: dict[str, PositiveInt | None]  # by dataset: the first so many of those that have a test side


@dataclass(frozen=True)
class BoardTask:
    dataset: str
    train_session: str
    window: int  # samples
    step: int  # samples
    libemg: float  # LibEMG 2.0.3, the best of HTD, TDPSD and LS4 with LDA, in percent
    target: float
    skipped: int = 0  # samples at the start of each hold
    zero: float = 0.0  # the converter's zero level
    across_subjects: bool = False
    calibration: tuple[str, tuple[int, ...]] | None = None  # the recording session, and the numbers of repetitions


TASKS = {
    "later_session": BoardTask(
        "handsigns", "s1", 61, 12, 80.2, 85, skipped=488, zero=127.5, calibration=("s2", (1, 2, 3))
    ),
    "eleven_gestures": BoardTask("3dc", "train", 250, 50, 88.5, 93.5),
    "myo_benchmark": BoardTask("myo_armband", "training0", 52, 5, 98.3, 98.8),
    "electrode_shift": BoardTask("ciil", "training", 50, 10, 51.9, 88, calibration=("trial_1", (1, 2))),
    "new_user": BoardTask(
        "myo_armband",
        "training0",
        52,
        5,
        68.3,
        80,
        across_subjects=True,
        calibration=("training0", (1, 2, 4)),
    ),
}
# Those whom LibEMG's figures were measured on.
LIBEMG_SUBJECTS = {
    "handsigns": {"mg", "rr"},
    "3dc": {str(number) for number in range(1, 7)},
    "myo_armband": {"Female0", "Female1", *(f"Male{number}" for number in range(15))},
    "ciil": {str(number) for number in range(12)},
}
BASELINE_GROUPS = ("htd", "tdpsd", "ls4")
SCORED = "scoreboard"  # the protocol of the scored folds; calibration folds are named by their repetitions
