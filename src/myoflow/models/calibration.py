"""Adapting a feature-based classifier with a few labelled windows from a new day or user."""

from dataclasses import replace

import numpy as np

from myoflow.models.classic import Lda
from myoflow.models.ensembles import NO_FLOOR, Blend
from myoflow.models.fitted import Classifier

_SHRINKAGE = 0.1
_TEMPERATURE = 5.0
_OLD_COVARIANCE_SHARE = 0.2
_OLD_WEIGHT = 0.5
_FLOOR = 0.01  # the old classifier may be sure and wrong, so it only advises


def _covariance_in(classifier: Classifier) -> np.ndarray | None:
    if isinstance(classifier, Blend):
        return next((found for member in classifier.members if (found := _covariance_in(member)) is not None), None)
    return classifier.covariance if isinstance(classifier, Lda) else None


def calibrated(classifier: Classifier, inputs: np.ndarray, labels: np.ndarray, n_classes: int) -> Classifier:
    """An LDA of the new windows, steadied by the old covariance, in a blend with the old classifier.

    `inputs` has shape (n_windows, n_features), and `labels` (n_windows,).
    """
    new = Lda.fit(inputs, labels, n_classes, _SHRINKAGE)
    covariance, old = new.covariance, _covariance_in(classifier)
    if old is not None:
        covariance = _OLD_COVARIANCE_SHARE * old + (1 - _OLD_COVARIANCE_SHARE) * covariance
    new = replace(new, covariance=covariance, temperature=_TEMPERATURE)
    return Blend((new, classifier), (1.0, _OLD_WEIGHT), (NO_FLOOR, _FLOOR))
