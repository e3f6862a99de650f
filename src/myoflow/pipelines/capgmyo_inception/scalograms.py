"""The scalogram of every trial's components.

Magnitudes are stored, and the logarithm is taken on loading. A per-trial PCA differs between folds only in how many
components it keeps and in their common scale, so its folds share one array.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.threads import count_cores, threaded_map
from myoflow.evaluation.splits import Fold
from myoflow.pipelines.capgmyo_inception.pca import Pca
from myoflow.signal.filters import carried_edge
from myoflow.signal.pca import TrialPca
from myoflow.signal.wavelets import Enlarge, LogMagnitude, Scalogram
from myoflow.training.audit import audit_folds
from myoflow.training.fold_fits import FoldFits
from myoflow.training.views import PendingArray, ViewStore, ViewWriter
from myoflow.training.windows import View, WindowStore

BYTES_PER_KIND = 800_000_000  # of PCA, over the study's folds; DVC's cache holds as much again
_SMALLEST_PX = 32
_TRIALS_AT_ONCE = 16


def stored_form(n_images: int, image_px: int) -> tuple[int, str]:
    """The side and the type that keep so many images within the budget: precision is given up before pixels."""
    if 4 * n_images * image_px**2 <= BYTES_PER_KIND:
        return image_px, "<f4"
    return min(image_px, max(_SMALLEST_PX, math.isqrt(BYTES_PER_KIND // (2 * n_images)))), "<f2"


class _Images:
    """One kind of PCA's arrays and views."""

    def __init__(self, views: ViewWriter, kind: str, wanted: Scalogram, n_components: int) -> None:
        self.views, self.kind = views, kind
        side, self.dtype = stored_form(len(views.windows.index) * n_components, wanted.size)
        self.scalogram = replace(wanted, size=side)
        self.enlarging = (Enlarge(wanted.size),) if side < wanted.size else ()
        if self.enlarging:
            logging.getLogger(__name__).info("%s scalograms are stored at %d px, to save space.", kind, side)

    def _magnitudes(self, pca: Pca) -> Iterator[np.ndarray]:
        windows = self.views.windows
        largest = np.finfo(self.dtype).max

        def compute(rows: np.ndarray) -> np.ndarray:
            return np.minimum(self.scalogram.magnitudes(pca(windows.take(windows.signal, rows))), largest)

        rows = np.arange(len(windows.index))
        batches = np.split(rows, range(_TRIALS_AT_ONCE, len(rows), _TRIALS_AT_ONCE))
        return threaded_map(compute, batches, count_cores())

    def array(self, pca: Pca) -> PendingArray:
        windows = self.views.windows
        return PendingArray(windows.signal, self._magnitudes(pca), len(windows.index), self.dtype)

    def add(self, fold: Fold, pca: Pca, array: PendingArray, gain: float = 1.0) -> None:
        chain = replace(self.views.windows.signal.chain, steps=(pca, self.scalogram, *self.enlarging))
        self.views.add(self.kind, chain, array, fold, finish=(LogMagnitude(pca.count, gain), *self.enlarging))


def _add_train_fold(views: ViewWriter, fits: FoldFits[Pca], folds: list[Fold], wanted: Scalogram) -> None:
    windows = views.windows
    n_components = sum(fits.of("train_fold", windows, fold).count for fold in windows.folds)
    images = _Images(views, "train_fold", wanted, n_components)
    arrays: dict[str, PendingArray] = {}
    for fold in folds:
        pca = fits.of("train_fold", windows, fold)
        unlabelled = replace(fold, labels=None).digest  # the audit's control has another fold's PCA
        images.add(fold, pca, arrays.setdefault(unlabelled, images.array(pca)))


def _add_per_trial(views: ViewWriter, fits: FoldFits[Pca], folds: list[Fold], wanted: Scalogram) -> None:
    windows = views.windows
    pcas = [fits.of("per_trial", windows, fold) for fold in folds]
    images = _Images(views, "per_trial", wanted, max(pca.count for pca in pcas[: len(windows.folds)]))
    # The first fold's scale is only the unit of storage, and each fold's gain cancels it.
    widest = TrialPca(pcas[0].variance, max(pca.count for pca in pcas), pcas[0].scale)
    array = images.array(widest)
    for fold, pca in zip(folds, pcas, strict=True):
        images.add(fold, pca, array, gain=widest.scale / pca.scale)


def scalogram_for(
    rate_hz: float, bandwidth: float, centre: float, lowest_hz: float, highest_hz: float, image_px: int
) -> Scalogram:
    edge = carried_edge(highest_hz, rate_hz)
    if lowest_hz >= edge:
        raise MyoflowError(f"lowest_hz is {lowest_hz:g}, and the band ends at {edge:g} Hz. Lower it.")
    return Scalogram(rate_hz, lowest_hz, edge, image_px, f"cmor{bandwidth:f}-{centre:f}")


def draw_scalograms(
    windows: WindowStore,
    pca_per_fold: FoldFits[Pca],
    wavelet_bandwidth: float,
    wavelet_centre: float,
    lowest_hz: float,
    highest_hz: float,
    image_px: int,
    audit: bool,
) -> ViewWriter:
    wanted = scalogram_for(windows.rate_hz, wavelet_bandwidth, wavelet_centre, lowest_hz, highest_hz, image_px)
    views, folds = ViewWriter(windows), windows.folds + audit_folds(windows, audit)
    _add_train_fold(views, pca_per_fold, folds, wanted)
    _add_per_trial(views, pca_per_fold, folds, wanted)
    return views


def images_of(scalograms: ViewStore, kind: str, windows: WindowStore, fold: Fold) -> View:
    """Training asks here, so that it depends on the code that finishes the images as they are loaded."""
    return scalograms.of(kind, windows, fold)
