"""Following a stream without labels: when the means are fitted anew, and how far they count."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from myoflow.models.ensembles import lda_and_network
from myoflow.models.fitted import Classifier, softmax
from myoflow.models.refitting import Refit, half_norms, log_sum, refit
from myoflow.models.stream_memory import Staleness, StreamMemory
from myoflow.signal.turning import FeatureTurn

BLOCK_S = 0.5
BLOCKS_PER_REFIT = 2
REACH = 2  # electrodes each way
TURN_PENALTY = 2.0  # log-odds against each electrode
TEMPERATURE = 3.0  # of a single window
SHRINKAGE = 0.05  # of a plain LDA's covariance
TURN_TRUSTED_AFTER = 3  # gestures
FLOOR = 1e-4  # on each probability that is combined with another
SEEN_AFTER = 3  # blocks of a gesture
TRUSTED_AFTER = 0.9  # of the gestures have been seen
LEAST_TRUST = 0.1
MOST_TRUST = 0.8
# The band has moved once blocks have long been nearer to another position, in the logarithm of squared distance.
MOVED_MARGIN = 0.1
MOVED_AFTER = 1.5
MOVED_BLOCKS = 10  # the latest may be from after the move, so they do not count as familiar


class _Points:
    def __init__(self, points: np.ndarray) -> None:
        """Whitened, (n_points, n_features)."""
        self._points, self._half_norms = points, half_norms(points)

    def nearest(self, others: np.ndarray) -> np.ndarray:
        """The squared distance (n_others,) from each of others (n_others, n_features) to the nearest."""
        return 2 * np.maximum(half_norms(others) - (others @ self._points.T - self._half_norms).max(axis=1), 0)


@dataclass(frozen=True)
class _Adapted:
    weights: np.ndarray  # (n_features, n_positions * n_classes), on the inputs
    offsets: np.ndarray  # (n_positions * n_classes,)
    shift: np.ndarray  # (n_features,), what all gestures' inputs have moved by
    familiar: _Points  # the means at the likeliest position, and older blocks
    turn: float
    trust: float  # its weight beside the fixed classifier
    seen: float  # the share of the gestures, from 0 to 1


def _over_turns(covariance: np.ndarray, turn: FeatureTurn) -> np.ndarray:
    """A covariance (n_features, n_features) that also serves a band turned by one electrode, as robust's does."""
    turned = (turn.spread(turn.spread(covariance, k).T, k) for k in (-1, 0, 1))
    pooled = np.mean(list(turned), axis=0)
    return (1 - SHRINKAGE) * pooled + SHRINKAGE * np.diag(pooled.diagonal())


class Adapter:
    """A classifier that follows its stream. Each decision depends on earlier windows only.

    A fit begins after every second block and takes effect two blocks later, so that its work is spread in between.
    """

    def __init__(self, classifier: Classifier, turn: FeatureTurn | None, step_s: float) -> None:
        lda, self._network = lda_and_network(classifier)
        assert lda is not None
        self._classifier, self._turn, self._n_classes = classifier, turn, lda.n_classes
        self._block = max(1, round(BLOCK_S / step_s))
        self._knows_turns = len(lda.means) > lda.n_classes
        root = np.linalg.cholesky(
            lda.covariance if self._knows_turns or not turn else _over_turns(lda.covariance, turn)
        )
        self._colour, self._whiten = root.T.astype(np.float32), np.linalg.inv(root).T.astype(np.float32)
        self._barred = np.where(lda.is_trained, 0, -1e4).astype(np.float32)
        self._turns = np.arange(-2 * REACH, 2 * REACH + 1) / 2 if turn else np.zeros(1)
        # A half turn lies between its neighbours. Mixing the signals instead would make the channels unduly alike.
        whole = self._at_whole_turns(lda.unturned_means)
        self._trained = (whole[np.arange(len(self._turns)) // 2] + whole[(np.arange(len(self._turns)) + 1) // 2]) / 2
        self._trained_points = _Points(self._trained.reshape(-1, len(root)))
        self.fixed = np.empty((0, lda.n_classes))  # what the unadapted classifier made of the latest windows
        self.reset()

    def _at_whole_turns(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (..., n_features), whitened, at each whole turn: (n_turns, ..., n_features)."""
        turned = [self._turn(inputs, k) for k in range(-REACH, REACH + 1)] if self._turn else [inputs]
        return np.array(turned, np.float32) @ self._whiten

    def reset(self, memory: StreamMemory | None = None) -> None:
        """Start afresh, or from what another stream left."""
        empty = (np.empty((0, size), np.float32) for size in (len(self._whiten), self._n_classes))
        self.memory = memory or StreamMemory(next(empty), next(empty), np.empty(0, int))
        self._adapted: _Adapted | None = None
        self._fitting: Iterator[_Adapted | None] | None = None
        self._fitted: _Adapted | None = None
        self._windows: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._n_windows = self._n_blocks = self._n_doubtful = self._pieces_owed = 0
        self._doubt, self._known_blocks = 0.0, dict[bytes, np.ndarray]()
        self._staleness = Staleness(self._n_classes)
        self._renew()
        self._renew()

    def interrupt(self) -> None:
        """Forget the latest block and what followed, as a fault may have begun there, and the fit under way."""
        if self._windows or self._n_blocks:
            self.memory = self.memory[: max(0, len(self.memory.labels) - min(1, self._n_blocks))]
            self._windows, self._fitting, self._n_windows, self._n_blocks = [], None, 0, 0

    @property
    def seen(self) -> float:
        """From 0 to 1, as more of the gestures are seen, and the adapted means count for more."""
        return self._adapted.seen if self._adapted else 0.0

    @property
    def turn(self) -> float | None:
        """The band's likeliest turn in electrodes, once there is one."""
        return self._adapted.turn if self._adapted and self._turn else None

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes), without learning from them."""
        fixed, adapted = self._classifier.probabilities(inputs), self._adapted
        self.fixed = fixed
        if adapted is None:
            return fixed
        by_position = (inputs @ adapted.weights + adapted.offsets).reshape(len(inputs), -1, self._n_classes)
        following = softmax(log_sum(by_position, axis=1) + self._advice(inputs - adapted.shift))
        return softmax(adapted.trust * np.log(following + FLOOR) + (1 - adapted.trust) * np.log(fixed + FLOOR))

    def follow(self, inputs: np.ndarray) -> np.ndarray:
        """As `probabilities`, for the stream's next windows, and learning from them."""
        decided = []
        while len(inputs):
            room = self._block - self._n_windows
            some, inputs = inputs[:room], inputs[room:]
            decided.append(self.probabilities(some))
            self._windows.append((some, self._advice(some), decided[-1]))
            self._n_windows += len(some)
            if self._n_windows == self._block:
                self._end_block()
            else:
                self._pieces_owed += len(some)
                self.work(max(0, self._pieces_owed))
        return np.concatenate(decided)

    def _advice(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to log-probabilities (n_windows, n_classes)."""
        if self._network is None:
            return np.broadcast_to(self._barred, (len(inputs), self._n_classes))
        return np.log(self._network.probabilities(inputs) + FLOOR).astype(np.float32) + self._barred

    def _end_block(self) -> None:
        inputs, advice, decided = (np.concatenate(part).mean(axis=0) for part in zip(*self._windows, strict=True))
        self._windows, self._n_windows = [], 0
        if not np.isfinite(inputs).all():
            return
        label = int(decided.argmax())
        if (is_stale := self._staleness.after(label)[self.memory.labels]).any():
            self.memory = self.memory[~is_stale]
        self.memory, self._n_blocks = self.memory.plus(inputs, advice, label), self._n_blocks + 1
        if self._has_moved(inputs):
            self.memory = self.memory[-self._n_doubtful :]
            self._adapted, self._fitting, self._doubt, self._n_doubtful = None, None, 0.0, 0
        if self._n_blocks % BLOCKS_PER_REFIT == 0:
            self._renew()

    def _has_moved(self, block: np.ndarray) -> bool:
        """After one more block (n_features,): whether the trained means, or what is familiar turned, fit better."""
        if self._adapted is None:
            return False
        turned = self._at_whole_turns(block)
        middle = len(turned) // 2
        to_adapted = self._adapted.familiar.nearest(turned)
        other = min(
            self._trained_points.nearest(turned[middle : middle + 1])[0], *np.delete(to_adapted, middle), math.inf
        )
        self._doubt = max(0.0, self._doubt + math.log((to_adapted[middle] + 1e-9) / (other + 1e-9)) - MOVED_MARGIN)
        self._n_doubtful = self._n_doubtful + 1 if self._doubt else 0
        return self._doubt > MOVED_AFTER

    def work(self, n_pieces: int | None = 1) -> None:
        """Do so many pieces of the fit that is under way, or all. What is done while idle spares a later window."""
        for found in islice(self._fitting or (), n_pieces):
            self._fitted, self._pieces_owed = found, self._pieces_owed - 1

    def _renew(self) -> None:
        if self._fitting:
            self.work(None)
            self._adapted = self._fitted
        self._fitting, self._pieces_owed = self._fit(self.memory) if len(self.memory.labels) else None, 0

    def _fit(self, memory: StreamMemory) -> Iterator[_Adapted | None]:
        """Pauses with None, and ends with the result."""
        blocks = self._whitened(memory)
        yield None
        found = yield from refit(self._trained, blocks, memory.advice, BLOCKS_PER_REFIT * (self._block - 1) - 2)
        yield self._adapted_by(found, blocks)

    def _whitened(self, memory: StreamMemory) -> np.ndarray:
        """Its blocks (n_blocks, n_features). Most are known from the last fit."""
        keys = [block.tobytes() for block in memory.inputs]
        known = self._known_blocks
        self._known_blocks = {
            key: known[key] if key in known else block @ self._whiten
            for key, block in zip(keys, memory.inputs, strict=True)
        }
        return np.array([self._known_blocks[key] for key in keys])

    def _adapted_by(self, found: Refit, blocks: np.ndarray) -> _Adapted:
        """`blocks` (n_blocks, n_features) are what it was fitted to."""
        odds = found.fit - TURN_PENALTY * np.abs(self._turns)
        weights, best = softmax(odds).astype(np.float32), int(odds.argmax())
        likely = weights > 1e-3
        means = found.means[likely].reshape(-1, len(self._whiten))
        counts = np.bincount(np.tensordot(weights, found.shares, 1).argmax(axis=0), minlength=self._n_classes)
        n_seen = np.minimum(counts / SEEN_AFTER, 1).sum()
        seen = np.clip((n_seen - 1) / (max(TRUSTED_AFTER * self._n_classes, 2) - 1), 0, 1)
        trust = LEAST_TRUST + (MOST_TRUST - LEAST_TRUST) * seen
        if not self._knows_turns:
            # On a turned band, a plain LDA is nothing to fall back on.
            is_turned = weights[np.abs(self._turns) >= 1].sum() * np.clip((n_seen - 1) / (TURN_TRUSTED_AFTER - 1), 0, 1)
            trust += (1 - trust) * is_turned
        return _Adapted(
            weights=self._whiten @ means.T / TEMPERATURE,
            offsets=np.repeat(np.log(weights[likely]), self._n_classes)
            - np.square(means).sum(axis=1) / 2 / TEMPERATURE,
            shift=weights @ found.shared @ self._colour,
            familiar=_Points(np.vstack([found.means[best], blocks[:-MOVED_BLOCKS]])),
            turn=float(self._turns[best]),
            trust=float(trust),
            seen=float(seen),
        )
