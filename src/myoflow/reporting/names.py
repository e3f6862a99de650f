"""What pages call the classic models and the protocols."""

from myoflow.evaluation.splits import CONTROL
from myoflow.methods.registry import METHODS

CLASSICS = {name: method.title for name, method in METHODS.items() if method.study == "baselines"}
BASELINES = {f"baseline: {variant}": f"Baseline: {name}" for variant, name in CLASSICS.items()}
PROTOCOLS = {
    "shuffled_windows_leaky": "shuffled windows (leaky: data leakage)",
    "held_out_repetitions": "held-out repetitions",
    "fixed_repetitions": "a fixed split of repetitions",
    "later_session": "cross-session testing",
    "new_subject": "cross-subject testing",
    CONTROL: "shuffled labels (control)",
}
