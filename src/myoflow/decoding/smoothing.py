"""From each window's probabilities to the gesture in force: steadying, rejection and the vote."""

import numpy as np

from myoflow.evaluation.decoding import MajorityVote, Steadier

Verdict = tuple[str, float, tuple[float, ...]]  # the gesture, its confidence, and all the probabilities


def without_nan(probabilities: np.ndarray) -> np.ndarray:
    """Of shape (..., n_classes). A class that the model cannot score gets no share."""
    return np.fmax(probabilities, 0)


class GestureChooser:
    def __init__(
        self, classes: tuple[str, ...], rest: str, vote: int, min_confidence: float, steady_step_s: float | None
    ) -> None:
        self.classes, self.rest, self.min_confidence = classes, rest, min_confidence
        self.vote_length, self._steady_step_s = vote, steady_step_s
        self._certain_rest = np.array([float(name == rest) for name in classes])
        self.reset()

    def reset(self) -> None:
        self._vote = MajorityVote[str](self.vote_length)
        first = self.classes.index(self.rest) if self.rest in self.classes else None
        self.steadier = Steadier(len(self.classes), self._steady_step_s, first) if self._steady_step_s else None

    def forced_rest(self) -> Verdict:
        """At once, whatever came before."""
        self.reset()
        return self.rest, 1.0, tuple(self._certain_rest.tolist())

    def after_static_window(self) -> Verdict:
        return self.after(self._certain_rest)

    def after(self, scores: np.ndarray) -> Verdict:
        """A window with these probabilities (n_classes,)."""
        number = int(scores.argmax()) if scores.max() > 0 else None
        if self.steadier:
            number, scores = self.steadier(scores), self.steadier.belief
        is_sure = number is not None and scores[number] >= self.min_confidence
        gesture = self._vote(self.classes[number] if number is not None and is_sure else self.rest)
        confidence = float(scores[self.classes.index(gesture)]) if gesture in self.classes else 0.0
        return gesture, confidence, tuple(scores.tolist())
