"""Idle commands, and memory as data grows. Run it in a workspace after `dvc repro`. The large inputs are noise."""

import sys
import tempfile
from pathlib import Path

from common import REPOSITORY, process_cost


def noise_dataset(folder, n_subjects, n_channels, n_samples):
    """Eight gestures ten times per subject, as in CapgMyo."""
    import numpy as np

    from myoflow.datasets.ingestion import Ingestion
    from myoflow.datasets.origin import DatasetDescription, one_gesture

    def read(number):
        signal = np.random.default_rng(number).standard_normal((n_samples, n_channels), np.float32)
        signal[:, :3] *= np.sqrt(1.2 * n_channels)  # three components then carry 70% of the variance
        header = {"rate_hz": 1000.0, "unit": "mV", "subject": str(number // 80), "name": str(number)}
        return [one_gesture(signal, f"g{number % 8}", number % 80 // 8, **header)]

    Ingestion(DatasetDescription(name="noise", kind="holds"), range(80 * n_subjects), read).save(folder)


def study_in(work, study, *shape):
    from importlib import import_module

    from myoflow.datasets.labelling import label_motion
    from myoflow.datasets.store import Dataset
    from myoflow.training.windows import WindowStore
    from myoflow.workspace import params

    noise_dataset(work / "data", *shape)
    settings, dataset = params.load(REPOSITORY, {study: {"profile": "paper"}}), Dataset(work / "data")
    prepare = import_module(f"myoflow.pipelines.{study}.features").prepare
    prepare(dataset, label_motion(dataset, settings["labelling"]), settings[study].features).save(work / "windows")
    return settings[study], WindowStore(work / "windows")


def baseline_features(work, n_subjects):
    study_in(work, "baselines", int(n_subjects), 8, 5000)


def capgmyo_images(work):
    from myoflow.pipelines.capgmyo_inception.training import image_steps
    from myoflow.training.fold_data import FoldData, Learner, TrainingJob

    study, prepared = study_in(work, "capgmyo_inception", 18, 128, 1000)
    task = FoldData(
        prepared,
        TrainingJob("images", prepared.folds[0], Learner(), steps=image_steps(study.training, "per_trial", 1000)),
        work,
        0,
    )
    task.fit_steps()
    assert task.inputs(prepared.index.index.to_numpy()).shape == (1440, 3, 299, 299)


def main():
    for command in (("myoflow", "--help"), ("dvc", "repro")):
        print(f"{' '.join(command):28}{min(process_cost(*command)[0] for _ in range(5)):7.2f} s")
    for case in (("baseline_features", 3), ("baseline_features", 30), ("capgmyo_images",)):
        seconds, peak = process_cost(sys.executable, __file__, *case)
        print(f"{' '.join(map(str, case)):28}{seconds:7.1f} s{peak:7.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        globals()[sys.argv[1]](Path(folder), *sys.argv[2:]) if sys.argv[1:] else main()
