"""Teaching a bundle what to ignore, with a threshold and a score from its training recordings alone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from myoflow.bundles.format import Bundle
from myoflow.core.errors import UnusableBackground
from myoflow.evaluation.streams import poisson_interval
from myoflow.fitting.takes import Labelled, TrainingTakes
from myoflow.methods.parts.spotter import EpisodeView, Spotter
from myoflow.methods.parts.spotter_fitting import NOT_A_GESTURE, EpisodeExamples, SpotterFitter
from myoflow.signal.levels import span_of
from myoflow.signal.windows import adjoining

WITHOUT_BACKGROUND = (
    "Without background, walking, typing and the like will be taken for gestures. Give --background to ignore them."
)
_FOLDS = 4
_FEWEST_BLOCKS, _FEWEST_EPISODES = 100, 8  # of background
_MOST_SPANS = 1000
_SHOWN_STRICTNESS = (-1, 0, 1)
# Two minutes of background cannot show a rate of a few an hour, so this holds unless the folds object.
_USUAL_IF_BRIEF, _USUAL_IF_HELD = 0.7, 1.5  # a contraction is judged at every moment, and a burst only as it ends
_WEAK_PERCENTILE = 10  # of the held-out gestures' scores
_BELOW_WEAK_GESTURES, _ABOVE_BACKGROUND = 0.3, 0.2
_LESS_IF_UNTESTED = 1.0  # from one repetition, the next lies farther than the covariance expects


class _HeldOut(NamedTuple):
    """Episodes, each as a spotter judged it that never saw its take. Each array has shape (n_episodes,)."""

    examples: EpisodeExamples
    nearest: np.ndarray
    scores: np.ndarray

    def commands(self, threshold: float) -> np.ndarray:
        """The episodes (n_commands,) that would act. One that overlaps the one before does not."""
        rows, examples = list[int](), self.examples
        latest = None
        for row in np.flatnonzero(self.scores > threshold).tolist():
            if (
                latest is None
                or examples.takes[row] != examples.takes[latest]
                or examples.firsts[row] > examples.lasts[latest]
            ):
                rows.append(row)
            latest = row
        return np.array(rows, int)

    def peaks(self) -> np.ndarray:
        """The two highest scores (2,) of episodes that lie apart."""
        if not len(self.scores):
            return np.full(2, -np.inf)
        top, examples = self.scores.argmax(), self.examples
        is_apart = (examples.firsts > examples.lasts[top]) | (examples.lasts < examples.firsts[top])
        return np.array([self.scores[top], self.scores[is_apart].max(initial=-np.inf)])


class _Validation:
    """Folds of successive repetitions, each with its quarter of the background: with luck, an unseen activity."""

    def __init__(self, bundle: Bundle, fitter: SpotterFitter, takes: TrainingTakes, examples: EpisodeExamples) -> None:
        self._bundle, self._is_brief, self._labels = bundle, fitter.view.is_brief, takes.labels
        self._seconds = takes.n_background_blocks * fitter.view.block / bundle.rate_hz
        fold_of_take = np.full(len(self._labels), -1)
        for label in np.unique(self._labels):
            if len(own := np.flatnonzero(self._labels == label)) > 1:
                fold_of_take[own] = np.arange(len(own)) * _FOLDS // len(own)
        self._tested = np.flatnonzero((fold_of_take >= 0) & (self._labels != bundle.rest_number))
        is_background = examples.takes < 0
        folds = np.where(
            is_background, examples.times * _FOLDS // takes.n_background_blocks, fold_of_take[examples.takes]
        )
        nearest, scores = np.zeros(len(folds), int), np.full(len(folds), -np.inf)
        for fold in range(_FOLDS):
            training, is_held_out = examples.subset(folds != fold), folds == fold
            if is_held_out.any() and training.is_start.any() and NOT_A_GESTURE in training.labels:
                features = fitter.features(examples.subset(is_held_out))
                judged = fitter.fit(training).judge(features, len(bundle.classes))
                nearest[is_held_out], scores[is_held_out] = judged.scores.argmax(axis=1), judged.scores.max(axis=1)
        self._gestures, self._background = (
            _HeldOut(examples.subset(rows), nearest[rows], scores[rows]) for rows in (~is_background, is_background)
        )

    def _best_scores(self, takes: np.ndarray) -> np.ndarray:
        """Of takes (n_takes,): each one's highest score as its own gesture."""
        held, best = self._gestures, np.full(len(self._labels), -np.inf)
        is_right = held.examples.is_start & (held.nearest == held.examples.labels)
        np.maximum.at(best, held.examples.takes[is_right], held.scores[is_right])
        return best[takes]

    def threshold(self) -> float:
        """One burst of the background may pass, as its wearer may well have made a gesture."""
        recognised = (scores := self._best_scores(self._tested))[np.isfinite(scores)]
        weak = np.percentile(recognised, _WEAK_PERCENTILE) - _BELOW_WEAK_GESTURES if len(recognised) else None
        usual = _USUAL_IF_BRIEF if self._is_brief else _USUAL_IF_HELD
        wanted = usual - _LESS_IF_UNTESTED if weak is None else min(usual, float(weak))
        return max(wanted, float(self._background.peaks()[1]) + _ABOVE_BACKGROUND)

    def _n_exact(self, threshold: float) -> int:
        """A held gesture is judged by its start, since the classifier follows it from there."""
        rows = self._gestures.commands(threshold)
        takes, gestures = self._gestures.examples.takes[rows], self._gestures.nearest[rows]
        given = (gestures[takes == take].tolist()[: None if self._is_brief else 1] for take in self._tested)
        return sum(own == [label] for own, label in zip(given, self._labels[self._tested], strict=True))

    def _least_like_background(self) -> str | None:
        """The gesture whose weak repetitions lie farthest above all background that was taken for it."""
        background, margins = self._background, {}
        for label in np.unique(self._labels[self._tested]).tolist():
            own = np.sort(self._best_scores(self._tested[self._labels[self._tested] == label]))
            usual = np.median(background.scores) if len(background.scores) else 0.0
            loudest = background.scores[background.nearest == label].max(initial=usual)
            margins[self._bundle.classes[label]] = own[len(own) * _WEAK_PERCENTILE // 100] - max(loudest, -9.0)
        return max(margins, key=margins.__getitem__, default=None)

    def findings(self, spotter: Spotter) -> dict[str, Any]:
        """For a bundle's origin."""
        scores = [
            {
                "strictness": strictness,
                "exact": self._n_exact(spotter.threshold_at(strictness)),
                "false_activations": len(self._background.commands(spotter.threshold_at(strictness))),
            }
            for strictness in _SHOWN_STRICTNESS
        ]
        about = {"seconds": self._seconds, "gestures": len(self._tested), "scores": scores}
        return about | {"least_like": self._least_like_background()}


def _fitter(bundle: Bundle, view: EpisodeView) -> SpotterFitter:
    return SpotterFitter(view, bundle.rings if len(view.channels) == len(bundle.channels_in_use) else ())


def _enough_background(takes: TrainingTakes, place: str) -> EpisodeExamples:
    found = takes.background() if takes.n_background_blocks >= _FEWEST_BLOCKS else None
    if found is None or len(found.labels) < _FEWEST_EPISODES:
        raise UnusableBackground(
            f"{place}: it holds too little activity to learn from. Record two minutes of walking, typing and the like."
        )
    return found


def _taking_for_sound(bundle: Bundle, background: Sequence[np.ndarray]) -> Bundle:
    """A hanging arm is quieter than one that waits for a cue, and the guard must not take that for a fault."""
    old: Any = bundle.profile  # of either class, and the new one is of the same
    spans = adjoining(map(bundle.model.chain.raw, background), span_of(bundle.rate_hz), _MOST_SPANS)
    if old is None or spans is None:
        return bundle
    widened = old.widened(type(old).fit(spans, bundle.rate_hz, has_rest=True))
    return replace(bundle, profile=replace(widened, step=old.step, has_rest=old.has_rest))


def with_background(
    bundle: Bundle, labelled: Sequence[Labelled], background: Sequence[np.ndarray], place: str
) -> Bundle:
    """`background` are raw signals (n_samples, n_channels), and `place` names them in an error."""
    takes = TrainingTakes(bundle, labelled, background, view=None)
    gestures, fitter = takes.gestures(), _fitter(bundle, takes.view)
    examples = EpisodeExamples.joined([gestures, _enough_background(takes, place)])
    wanted = (k for k in range(len(bundle.classes)) if k != bundle.rest_number)
    if unseen := [bundle.classes[k] for k in wanted if k not in gestures.labels[gestures.is_start]]:
        needed = "rises clearly above rest and ends" if takes.view.is_brief else "is held for a second"
        raise UnusableBackground(
            f"{place}: it needs a recording of {', '.join(unseen)} that {needed}. Record that too."
        )
    validation = _Validation(bundle, fitter, takes, examples)
    spotter = replace(fitter.fit(examples), threshold=validation.threshold())
    origin = bundle.origin | {"background": validation.findings(spotter)}
    # A channel that is made up from the others is no ground for calling a movement deliberate.
    return replace(_taking_for_sound(bundle, background), spotter=spotter, origin=origin, stand_in=None)


def with_spotter_renewed(
    bundle: Bundle, labelled: Sequence[Labelled], background: Sequence[np.ndarray], place: str
) -> Bundle:
    """As for `with_background`, of a bundle that has some. Either of the two may be empty."""
    spotter = bundle.spotter
    assert spotter is not None
    takes, fitter = TrainingTakes(bundle, labelled, background, spotter.view), _fitter(bundle, spotter.view)
    if labelled:
        spotter = fitter.with_gestures(spotter, takes.gestures())
    if background:
        spotter = fitter.with_background(spotter, _enough_background(takes, place))
    origin = {key: value for key, value in bundle.origin.items() if key != "background"}
    return replace(_taking_for_sound(bundle, background), spotter=spotter, origin=origin)


def background_summary(bundle: Bundle) -> list[str]:
    if bundle.spotter is None:
        return [WITHOUT_BACKGROUND]
    is_brief, found = bundle.spotter.view.is_brief, bundle.origin.get("background")
    form = "brief, so each is decided once, as it ends" if is_brief else "held, so each must start deliberately"
    if not found:
        return [f"It ignores background. The gestures are {form}."]
    lines = [f"It ignores {found['seconds']:.0f} s of background. The gestures are {form}. Cross-validated:"]
    for one in found["scores"]:
        low, high = poisson_interval(one["false_activations"], found["seconds"] / 3600)
        right = f"{one['exact']} of {found['gestures']} gestures {'exact' if is_brief else 'start right'}"
        lines.append(
            f"  strictness {one['strictness']:2}: {right if found['gestures'] else 'no gesture to spare for a test'}, "
            f"and {one['false_activations']} false activations (95% interval: {low:.0f} to {high:.0f} an hour)."
        )
    if found["least_like"]:
        lines.append(f"Least like the background, and so the best for --wake: {found['least_like']}.")
    return lines
