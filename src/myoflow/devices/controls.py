"""What each gesture does: the hand's pose, and the vehicle's command from Table 3 of Hua et al. (2021)."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from myoflow.core.errors import MyoflowError
from myoflow.core.settings import Settings, validated
from myoflow.core.workspace import read_yaml

# Ten servo angles: the base and the middle joint of thumb, index, middle, ring and little finger. 0 is straight.
Pose = Annotated[list[Annotated[int, Field(ge=0, le=180)]], Field(min_length=10, max_length=10)]
Command = Literal[
    "constant",
    "forward",
    "backward",
    "speed_up",
    "left_90",
    "left_45",
    "right_45",
    "stop",
    "right_90",
    "double_speed",
    "halve_speed",
]


def _fingers(*bends: int) -> list[int]:
    return [angle for bend in bends for angle in (bend, bend)]


FULL_SPEED = 240.0  # degrees a second, of a servo at full effort
REST_POSE = _fingers(30, 30, 30, 30, 30)
# Each entry lists the names that datasets give one gesture.
_POSES = {
    "open paper hand_open open_hand palm_opening": _fingers(0, 0, 0, 0, 0),
    "fist rock close hand_close power_grip gripping": _fingers(140, 170, 170, 170, 170),
    "scissors": _fingers(140, 0, 0, 170, 170),
    "ok pinch pinch_grip": _fingers(100, 120, 0, 0, 0),
    "chuck_grip": _fingers(100, 120, 120, 170, 170),
    "point": _fingers(140, 0, 170, 170, 170),
    "finger_gun": _fingers(0, 0, 170, 170, 170),
    "thumbs_up": _fingers(0, 170, 170, 170, 170),
    "flexion lower": [30, 0, *[110, 0] * 4],
    "extension raise": [0, 0, *[0, 70] * 4],
}
_COMMANDS: dict[str, Command] = {
    "open paper hand_open open_hand palm_opening": "forward",
    "fist rock close hand_close power_grip gripping": "backward",
    "raise extension wrist_raising": "speed_up",
    "lower flexion wrist_lowering": "left_90",
    "radial_deviation scissors wrist_left_bending": "left_45",
    "ulnar_deviation ok wrist_right_bending": "right_45",
    "pronation wrist_counterclockwise_rotation": "stop",
    "supination wrist_clockwise_rotation": "right_90",
    "arm_raising": "double_speed",
    "arm_lowering": "halve_speed",
}


class Controls(Settings):
    poses: dict[str, Pose] = {}
    vehicle: dict[str, Command] = {}


def _read(path: Path) -> Controls:
    return validated(Controls, read_yaml(path, "Correct --controls.") or {}, str(path))


def controls_for(gestures: Sequence[str], rest: str, path: Path | None) -> Controls:
    """A pose and a command for every gesture: the file's, the usual ones for its name, or those of rest."""
    given, everything = _read(path) if path else Controls(), list(dict.fromkeys([*gestures, rest]))
    if unknown := [name for name in (*given.poses, *given.vehicle) if name not in everything]:
        raise MyoflowError(f"{path}: the bundle has no gesture {unknown[0]!r}. Allowed: {', '.join(everything)}.")
    poses, vehicle = dict[str, list[int]](), dict[str, Any]()
    for gesture in everything:
        key = re.sub(r"\W+", "_", gesture.lower())
        poses[gesture] = next((pose for names, pose in _POSES.items() if key in names.split()), REST_POSE)
        vehicle[gesture] = next((command for names, command in _COMMANDS.items() if key in names.split()), "constant")
    if still := [g for g in gestures if poses[g] is REST_POSE and g != rest and g not in given.poses]:
        logging.getLogger(__name__).warning(
            "No hand pose is known for %s, so the hand rests. --controls sets one.", ", ".join(still)
        )
    return Controls(poses=poses | given.poses, vehicle=vehicle | given.vehicle)
