"""The end-to-end job with myoflow: 3dc's text files to LDA accuracy.

usage: myoflow_side.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np

import myoflow
from myoflow.methods.lda import Lda


def side(subject, name):
    files = sorted(Path(sys.argv[1]).rglob(f"Participant{subject}/{name}/EMG/*.txt"))
    features = [myoflow.extract_features(myoflow.read(path, rate_hz=1000).signal, "htd", 250, 50) for path in files]
    return np.vstack(features), np.repeat([int(path.stem.split("_")[-1]) for path in files], list(map(len, features)))


accuracies = []
for subject in range(1, 7):
    train, (test, truth) = side(subject, "train"), side(subject, "test")
    accuracies.append(np.mean(Lda.fit(*train, 11, 0).probabilities(test).argmax(axis=1) == truth))
print(np.mean(accuracies))
