"""What pages call the classic models and the protocols."""

from myoflow.evaluation.splits import CONTROL
from myoflow.signal.features import GROUPS

_GROUPS = {group: f"{group.upper()} features" for group in GROUPS} | {"htd": "Hudgins features"}
_CLASSIFIERS = {"lda": "LDA", "svm": "SVM", "forest": "Random forest"}
CLASSICS = {
    f"{group}_{kind}": f"{classifier} on {features}"
    for group, features in _GROUPS.items()
    for kind, classifier in _CLASSIFIERS.items()
}
BASELINES = {f"baseline: {variant}": f"Baseline: {name}" for variant, name in CLASSICS.items()}
PROTOCOLS = {
    "shuffled_windows_leaky": "shuffled windows (leaky: both sides share recordings)",
    "held_out_repetitions": "held-out repetitions",
    "fixed_repetitions": "a fixed split of repetitions",
    "later_session": "a later recording session",
    "new_subject": "a new subject",
    CONTROL: "shuffled labels (control)",
}
