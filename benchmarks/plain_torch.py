"""A cross-validation as one would write it in plain PyTorch: stock layers, one fold after another."""

import numpy as np
import torch
from torch import nn

from myoflow.training.weights import build, decision_scores


class Gru(nn.Module):
    def __init__(self, n_channels, n_classes):
        super().__init__()
        self.first, self.dense = nn.GRU(n_channels, 50, batch_first=True), nn.Linear(50, 200)
        self.second, self.head = nn.GRU(200, 50, batch_first=True), nn.Linear(50, n_classes)

    def forward(self, signal):
        return self.head(self.second(torch.tanh(self.dense(self.first(signal.transpose(1, 2))[0])))[0])


class Lstm(nn.Module):
    def __init__(self, n_channels, n_classes):
        super().__init__()
        self.before, self.lstm = nn.Linear(n_channels, 32), nn.LSTM(32, 16, batch_first=True)
        self.after, self.head = nn.Linear(16, 32), nn.Linear(32, n_classes)

    def forward(self, signal):
        states = self.lstm(torch.tanh(self.before(signal.transpose(1, 2))))[0]
        return self.head(torch.tanh(self.after(states[:, -1])))


def starting_weights(learner, shape, n_classes):
    """Those that myoflow's learner begins with. The stock networks list their layers in the same order."""
    torch.manual_seed(learner.recipe.seed)
    network = build(learner.architecture, shape, n_classes, learner.options)
    if learner.aided:
        network.add_training_aids()
    return list(network.state_dict().values())


def cross_validate(architecture, start, folds, n_classes, recipe):
    """`folds` holds each fold's training examples, test inputs and test labels. Returns the predictions' hits."""
    hits = []
    for examples, inputs, labels in folds:
        torch.manual_seed(0)
        random, network = np.random.default_rng(0), architecture(inputs.shape[1], n_classes)
        network.load_state_dict(dict(zip(network.state_dict(), start, strict=True)))
        optimiser, n_batches = torch.optim.Adam(network.parameters()), -(-examples.count // recipe.batch_size)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser,
            recipe.learning_rate,
            total_steps=recipe.epochs * n_batches,
            pct_start=0.15,
            cycle_momentum=False,
        )
        for _ in range(recipe.epochs):
            for positions in np.array_split(examples.shuffled(random), n_batches):
                batch, targets = map(torch.from_numpy, examples.draw(positions, random))
                loss = nn.functional.cross_entropy(network(batch).flatten(0, -2), targets.flatten())
                optimiser.zero_grad()
                loss.backward()
                nn.utils.clip_grad_norm_(network.parameters(), recipe.clip_norm)
                optimiser.step()
                schedule.step()
        with torch.no_grad():
            hits.append(decision_scores(network(torch.from_numpy(inputs)), n_classes).argmax(dim=1).numpy() == labels)
    return np.concatenate(hits)
