"""Taking the classes that had no examples out of a classifier."""

from dataclasses import replace

import numpy as np

from myoflow.methods.forest import Forest
from myoflow.methods.lda import Lda
from myoflow.methods.parts.ensembles import Blend
from myoflow.methods.parts.fitted import Classifier
from myoflow.methods.parts.perceptron import Perceptron
from myoflow.methods.svm import Svm


def _at_every_position(kept: np.ndarray, n_classes: int, n_outputs: int) -> np.ndarray:
    """The outputs (n_positions * n_kept,) that belong to the classes `kept` (n_kept,)."""
    return (np.arange(0, n_outputs, n_classes)[:, None] + kept).ravel()


def pruned_to(classifier: Classifier, kept: np.ndarray) -> Classifier:
    """The classifier for the classes `kept` (n_kept,), in rising order."""
    match classifier:
        case Blend():
            return replace(classifier, members=tuple(pruned_to(member, kept) for member in classifier.members))
        case Lda(means=means, log_priors=priors):
            rows = _at_every_position(kept, classifier.n_classes, len(means))
            return replace(classifier, means=means[rows], log_priors=priors[rows], n_classes=len(kept))
        case Perceptron(weights=weights, offsets=offsets):
            rows = _at_every_position(kept, classifier.n_classes, len(weights))
            return replace(classifier, weights=weights[rows], offsets=offsets[rows], n_classes=len(kept))
        case Svm():
            return replace(classifier, pairs=np.searchsorted(kept, classifier.pairs), n_classes=len(kept))
        case Forest():
            return replace(classifier, shares=classifier.shares[:, kept])
    raise TypeError(f"{type(classifier).__name__} cannot be pruned")
