"""Memory and disk space as data grows. The large inputs are noise."""

import sys
import tempfile
from pathlib import Path

from common import REPOSITORY, process_cost, stored, windows_of


def noise_dataset(folder, n_subjects, n_channels, n_samples):
    """Eight gestures ten times per subject, as in CapgMyo. Each gesture has three strong channels of its own."""
    import numpy as np

    from myoflow.datasets.ingestion import Ingestion
    from myoflow.datasets.origin import DatasetDescription, one_gesture

    def read(number):
        signal = np.random.default_rng(number).standard_normal((n_samples, n_channels), np.float32)
        # Three components then carry 70% of a trial's variance, but a shared basis needs many more.
        signal[:, (number % 8 + np.arange(3) * 8) % n_channels] *= np.sqrt(1.2 * n_channels)
        header = {"rate_hz": 1000.0, "unit": "mV", "subject": str(number // 80), "name": str(number)}
        return [one_gesture(signal, f"g{number % 8}", number % 80 // 8, **header)]

    Ingestion(DatasetDescription(name="noise", kind="holds"), range(80 * n_subjects), read).save(folder)


def study_in(work, study, *shape):
    from myoflow.datasets.store import Dataset
    from myoflow.workspace import params

    noise_dataset(work / "data", *shape)
    settings = params.load(REPOSITORY, {study: {"profile": "paper"}})
    return settings[study].training, windows_of(study, Dataset(work / "data"), settings, work)


def baseline_features(work, n_subjects):
    study_in(work, "baselines", int(n_subjects), 8, 5000)


def capgmyo_images(work):
    from myoflow.pipelines.capgmyo_inception.pca import fit_pca
    from myoflow.pipelines.capgmyo_inception.scalograms import draw_scalograms
    from myoflow.training.fold_data import FoldData
    from myoflow.training.job import Learner, TrainingJob
    from myoflow.training.views import ViewStore

    training, windows = study_in(work, "capgmyo_inception", 18, 128, 1000)
    image = training.model_dump(include={"wavelet_bandwidth", "wavelet_centre", "lowest_hz", "highest_hz", "image_px"})
    writer = draw_scalograms(windows, fit_pca(windows, training.variance, False), **image, audit=False)
    view = stored(writer, work / "scalograms", ViewStore).of("per_trial", windows, windows.folds[0])
    data = FoldData(windows, TrainingJob("images", windows.folds[0], Learner(), view), work, 0)
    assert data.inputs(windows.index.index.to_numpy()).shape == (1440, 3, 299, 299)


def main():
    print(f"{'myoflow --help':28}{min(process_cost('myoflow', '--help')[0] for _ in range(5)):7.2f} s")
    for case, *more in (("baseline_features", 3), ("baseline_features", 30), ("capgmyo_images",)):
        with tempfile.TemporaryDirectory() as work:
            seconds, peak = process_cost(sys.executable, __file__, case, work, *more)
            size = sum(path.stat().st_size for path in Path(work).rglob("*"))
        print(f"{' '.join(map(str, [case, *more])):28}{seconds:7.1f} s{peak:7.0f} MB{size / 1e9:7.2f} GB of outputs")


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:]) if sys.argv[1:] else main()
