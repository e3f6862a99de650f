"""myoflow against LibEMG, PyWavelets and plain PyTorch, side by side. Each row checks equal outputs first.

usage: speed.py [ROW ...]
"""

import json
import logging
import re
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
from common import RAW, REPOSITORY, best_of, ingested

HERE = Path(__file__).parent
LIBEMG = [HERE / ".venv-libemg/bin/python", HERE / "libemg_side.py"]
EQUAL_ACCURACY = 0.03  # two trainings from different random starts


def three_dc():
    from myoflow.datasets.public import ORIGINS, locate

    folder = locate("3dc", RAW)
    return folder, [path for path in ORIGINS["3dc"].files(folder) if re.search("Participant[1-6]/", path.as_posix())]


def features(work, group, n_files):
    from myoflow import extract_features

    signals = [np.loadtxt(path, delimiter=",") for path in three_dc()[1][:n_files]]
    np.savez(work / "signals.npz", *signals)
    subprocess.run(
        [*LIBEMG, "features", group.upper(), work / "signals.npz", work / "theirs.npz"],
        check=True,
        capture_output=True,
    )
    theirs = np.load(work / "theirs.npz")
    seconds, ours = best_of(3, lambda: [extract_features(signal, group, 250, 50) for signal in signals])
    np.testing.assert_allclose(np.vstack(ours), theirs["values"], rtol=1e-4)
    return seconds, float(theirs["seconds"])


def end_to_end(work):
    def accuracy(*command):
        return float(subprocess.run([*command, three_dc()[0]], check=True, capture_output=True).stdout.split()[-1])

    three_dc()
    ours, theirs = (
        best_of(2, lambda: accuracy(sys.executable, HERE / "myoflow_side.py")),
        best_of(2, lambda: accuracy(*LIBEMG, "end_to_end")),
    )
    assert abs(ours[1] - theirs[1]) < 0.005, (ours, theirs)
    return ours[0], theirs[0]


def scalograms(work):
    import pywt

    from myoflow.signal.wavelets import Scalogram, area_resize, scales_for

    step = Scalogram(1000, 20, 400, 75, "cmor1.5-1.0")
    windows = np.stack([np.loadtxt(path, np.float32, delimiter=",")[:1000, :3].T for path in three_dc()[1][:80]])

    def reference(windows):
        magnitude = np.abs(
            pywt.cwt(windows, scales_for(step.wavelet, step.frequencies(), 1000), step.wavelet, method="fft")[0]
        )
        return np.log1p(magnitude @ area_resize(1000, 75)).transpose(1, 2, 0, 3)

    ours, theirs = best_of(3, lambda: step(windows)), best_of(3, lambda: reference(windows))
    # PyWavelets is timed in float32, its quickest, but there it samples some wavelets at rounded positions.
    np.testing.assert_allclose(ours[1], reference(windows.astype(np.float64)), atol=1e-3)
    return ours[0], theirs[0]


def cross_validation(work, study, dataset, architecture, features, epochs):
    """Ours includes starting workers and storing results; the plain loop starts with torch and its data loaded."""
    import plain_torch

    from myoflow.datasets.labelling import label_motion
    from myoflow.evaluation.splits import HeldOutRepetitions
    from myoflow.training.fold_data import FoldData
    from myoflow.training.runner import JobRunner
    from myoflow.training.windows import WindowStore
    from myoflow.workspace import params

    settings = params.load(
        REPOSITORY, {study: {"profile": "full", "features": features, "training": {"epochs": epochs}}}
    )
    prepare, training = (import_module(f"myoflow.pipelines.{study}.{part}") for part in ("features", "training"))
    prepare.prepare(dataset, label_motion(dataset, settings["labelling"]), settings[study].features).save(
        work / "windows"
    )
    prepared, recipe = WindowStore(work / "windows"), settings[study].training
    folds = HeldOutRepetitions(5).split(prepared.index)

    def ours():
        with JobRunner(prepared, settings["execution"], work / "jobs", training.__name__) as runner:
            return training.fit_main(runner, recipe, folds)

    seconds, outcomes = best_of(1, ours)
    data, hits = [], []
    for outcome in outcomes:
        task = FoldData(prepared, outcome.job, work, 0)
        task.fit_steps()
        test = task.job.fold.test[~task.no_onset[task.job.fold.test]]
        data.append((task.job.learner.examples(task), task.inputs(test), task.labels[test]))
        decided = outcome.predictions().query("signal_ms == 200 and not silent")
        hits += (decided["truth"] == decided["predicted"]).tolist()
    theirs = best_of(
        1,
        lambda: plain_torch.cross_validate(getattr(plain_torch, architecture), data, len(prepared.classes), recipe),
    )
    print(f"  {study}: accuracy {np.mean(hits):.3f}, and {theirs[1].mean():.3f} in the plain loop")
    assert np.mean(hits) > theirs[1].mean() - EQUAL_ACCURACY
    return seconds, theirs[0]


def gru_cv(work):
    dataset = ingested("myodisco", work / "data", lambda path: path.parts[-3:-1] in (("S1", "day1"), ("S2", "day1")))
    return cross_validation(work, "myo_gru", dataset, "Gru", {}, epochs=40)


def lstm_cv(work):
    return cross_validation(
        work, "armband_lstm", ingested("flexemg", work / "data"), "Lstm", {"subjects": 2}, epochs=20
    )


ROWS = {
    "features_htd": (lambda work: features(work, "htd", None), 5),
    "features_ls4": (lambda work: features(work, "ls4", 88), 30),  # one subject, as LibEMG is slow here
    "end_to_end": (end_to_end, 3),
    "scalograms": (scalograms, 4),
    "gru_cv": (gru_cv, 2),
    "lstm_cv": (lstm_cv, 2),
}


def main():
    logging.disable(logging.WARNING)
    ratios = {}
    print(f"{'row':14}{'myoflow (s)':>12}{'other (s)':>12}{'ratio':>8}{'target':>8}")
    for name in sys.argv[1:] or ROWS:
        with tempfile.TemporaryDirectory() as work:
            ours, theirs = ROWS[name][0](Path(work))
        ratios[name] = round(theirs / ours, 2)
        print(f"{name:14}{ours:12.3f}{theirs:12.3f}{ratios[name]:8.1f}{ROWS[name][1]:8}", flush=True)
    (HERE / "results.json").write_text(json.dumps(ratios, indent=1) + "\n")


if __name__ == "__main__":
    main()
