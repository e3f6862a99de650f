"""Finding how far a ring of electrodes was turned between repetitions."""

import numpy as np

_ROUNDS = 3


def turns_to_align(levels: np.ndarray, reach: int) -> np.ndarray:
    """The turn, in electrodes, that brings each repetition in line with most of the others.

    Parameters
    ----------
    levels : ndarray, shape (n_repetitions, n_classes, n_channels)
        The mean log amplitude of each gesture.
    reach : int
        The largest turn to try, each way.
    """
    # An electrode's own gain and a gesture's own effort say nothing about position.
    patterns = levels - levels.mean(axis=1, keepdims=True)
    patterns -= patterns.mean(axis=2, keepdims=True)
    choices = sorted(range(-reach, reach + 1), key=abs)
    turns, turned = np.zeros(len(patterns), int), patterns.copy()
    for number in list(range(len(patterns))) * _ROUNDS if len(patterns) > 1 else ():
        others = turned.sum(axis=0) - turned[number]
        turns[number] = choices[np.argmax([(np.roll(patterns[number], k, axis=1) * others).sum() for k in choices])]
        turned[number] = np.roll(patterns[number], turns[number], axis=1)
    return turns - int(np.median(turns))
