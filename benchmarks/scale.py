"""Memory and disk space as data grows. The large inputs are noise."""

import sys
import tempfile
from pathlib import Path

from common import REPOSITORY, process_cost, stored, windows_of


def noise(number, n_channels, n_samples):
    """Three components carry 70% of a trial's variance, as in CapgMyo. Each gesture has three of its own."""
    import numpy as np

    signal = np.random.default_rng(number).standard_normal((n_samples, n_channels), np.float32)
    signal[:, (number % 8 + np.arange(3) * 8) % n_channels] *= np.sqrt(1.2 * n_channels)
    return signal


def noise_dataset(folder, n_subjects, n_channels, n_samples):
    """Eight gestures ten times per subject, as in CapgMyo."""
    from myoflow.datasets.ingestion import Ingestion
    from myoflow.datasets.origin import DatasetDescription, one_gesture

    def read(number):
        header = {"rate_hz": 1000.0, "unit": "mV", "subject": str(number // 80), "name": str(number)}
        return [one_gesture(noise(number, n_channels, n_samples), f"g{number % 8}", number % 80 // 8, **header)]

    Ingestion(DatasetDescription(name="noise", kind="holds"), range(80 * n_subjects), read).save(folder)


def study_in(work, study, *shape):
    from myoflow.datasets.store import Dataset
    from myoflow.workspace import params

    noise_dataset(work / "data", *shape)
    settings = params.load(REPOSITORY, {study: {"profile": "paper", "features": {"folds_run": 1}}})
    return settings[study].training, windows_of(study, Dataset(work / "data"), settings, work)


def baseline_features(work, n_subjects):
    study_in(work, "baselines", int(n_subjects), 8, 5000)


def capgmyo_images(work):
    from myoflow.pipelines.capgmyo_inception.pca import fit_pca
    from myoflow.pipelines.capgmyo_inception.scalograms import draw_scalograms
    from myoflow.training.job import FoldData, Learner, TrainingJob
    from myoflow.training.views import ViewStore

    training, windows = study_in(work, "capgmyo_inception", 18, 128, 1000)
    image = training.model_dump(include={"wavelet_bandwidth", "wavelet_centre", "lowest_hz", "highest_hz", "image_px"})
    writer = draw_scalograms(
        windows, fit_pca(windows, training.variance, training.varimax, False), **image, audit=False
    )
    view = stored(writer, work / "scalograms", ViewStore).of("per_trial", windows, windows.folds[0])
    data = FoldData(windows, TrainingJob("images", windows.folds[0], Learner(), view), work, 0)
    assert data.inputs(windows.index.index.to_numpy()).shape == (1440, 3, 299, 299)


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*"))


def capgmyo_bytes(work):
    """A workspace with DVC's cache, from files in CapgMyo's layout. One training step gives models their full size."""
    from ruamel.yaml import YAML
    from scipy.io import savemat

    process_cost("myoflow", "init", work)
    settings = YAML().load(work / "params.yaml")
    settings["capgmyo_inception"].update(dataset="capgmyo_dba", profile="paper")
    settings["capgmyo_inception"]["training"].update(weights="none", epochs=1, plain_epochs=1, max_train_windows=2)
    YAML().dump(settings, work / "params.yaml")
    (work / "data/01_raw/capgmyo_dba").mkdir()
    for number in range(1440):
        subject, gesture, trial = number // 80 + 1, number % 8 + 1, number % 80 // 8 + 1
        data = noise(number, 128, 1000).astype(float) / 100
        content = {"data": data, "subject": subject, "gesture": gesture, "trial": trial}
        savemat(work / f"data/01_raw/capgmyo_dba/{subject:03}-{gesture:03}-{trial:03}.mat", content)
    process_cost("dvc", "repro", "scalograms-capgmyo_inception", cwd=work)
    features = size_of(work)
    # Only the first fold's models are kept, so the other nine need not train.
    settings["capgmyo_inception"]["features"]["folds_run"] = 1
    YAML().dump(settings, work / "params.yaml")
    process_cost("dvc", "repro", "scalograms-capgmyo_inception", cwd=work)
    before = size_of(work)
    process_cost("dvc", "repro", "track-capgmyo_inception", cwd=work)
    return features + size_of(work) - before


def main():
    print(f"{'myoflow --help':28}{min(process_cost('myoflow', '--help')[0] for _ in range(5)):7.2f} s")
    for case in (("baseline_features", 3), ("baseline_features", 30), ("capgmyo_images",)):
        seconds, peak = process_cost(sys.executable, __file__, *case)
        print(f"{' '.join(map(str, case)):28}{seconds:7.1f} s{peak:7.0f} MB")
    with tempfile.TemporaryDirectory() as work:
        print(f"{'CapgMyo on disk':28}{capgmyo_bytes(Path(work)) / 1e9:7.1f} GB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        globals()[sys.argv[1]](Path(folder), *sys.argv[2:]) if sys.argv[1:] else main()
