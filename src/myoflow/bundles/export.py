"""From a study's stored result to a bundle, checked against torch."""

import io
import warnings
from dataclasses import replace
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from myoflow.bundles.format import Bundle, OnnxNetwork
from myoflow.core.errors import MyoflowError
from myoflow.core.recording import Recording, Segment
from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import POOLED, Fold
from myoflow.models.fitted import Model
from myoflow.models.weights import Weights, decision_scores
from myoflow.signal.chain import run_steps
from myoflow.signal.windows import thin
from myoflow.training.gate import fit_gate
from myoflow.training.predictions import PredictionStore
from myoflow.training.windows import WindowStore

if TYPE_CHECKING:
    from torch.nn import Module

_ONNX_TOLERANCE = 1e-3  # in probability
_HELD_OUT_SECONDS = 120


def _deciding(weights: Weights) -> "Module":
    """From inputs (n_windows, ...) to probabilities (n_windows, n_classes), on the CPU."""
    import torch

    class Deciding(torch.nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.network = weights.module()

        def forward(self, inputs: torch.Tensor) -> torch.Tensor:
            return decision_scores(self.network(inputs), weights.n_classes).softmax(dim=1)

    return Deciding().eval()


def to_onnx(weights: Weights) -> OnnxNetwork:
    import torch

    stream: Any = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        # The tracing exporter keeps GRU and LSTM as single ONNX operators, which is what makes them quick.
        torch.onnx.export(
            _deciding(weights),
            (torch.zeros(1, *weights.shape),),
            stream,
            input_names=["inputs"],
            output_names=["probabilities"],
            dynamo=False,
        )
    return OnnxNetwork(stream.getvalue(), weights.n_parameters)


def _reference(weights: Weights, inputs: np.ndarray) -> np.ndarray:
    """Inputs (n_windows, ...) to (n_windows, n_classes) on the CPU, as a GPU's TF32 rounding can pass the tolerance."""
    import torch

    with torch.inference_mode():
        return _deciding(weights)(torch.tensor(inputs)).numpy()


def _chosen_job(results: PredictionStore, protocol: str, subject: str | None, variant: str | None) -> pd.Series:
    """Under the headline's protocol where the variant ran under it, and never under a leakier one by choice."""
    jobs = results.jobs.dropna(subset="model")
    variant = variant or results.main
    if variant not in set(jobs["variant"]):
        raise MyoflowError(f"--variant: got {variant!r}. Allowed: {', '.join(jobs['variant'].unique())}.")
    jobs = jobs[jobs["variant"] == variant]
    jobs = jobs[jobs["protocol"] == protocol] if protocol in set(jobs["protocol"]) else jobs
    if subject is None or set(jobs["subject"]) == {POOLED}:
        return jobs.iloc[0]
    if subject not in set(jobs["subject"]):
        raise MyoflowError(f"--subject: got {subject!r}. Allowed: {', '.join(jobs['subject'].unique())}.")
    return jobs[jobs["subject"] == subject].iloc[0]


class Export:
    """The model of a first fold, which has test recordings that it never saw."""

    def __init__(
        self,
        dataset: Dataset,
        store: WindowStore,
        results: PredictionStore,
        protocol: str,
        subject: str | None,
        variant: str | None,
    ) -> None:
        self.dataset, self.store = dataset, store
        if subject is not None and subject not in (known := store.index["subject"].cat.categories):
            raise MyoflowError(f"--subject: got {subject!r}. Allowed: {', '.join(known)}.")
        self.job = job = _chosen_job(results, protocol, subject, variant)
        self.fold: Fold = next(
            f for f in store.folds if (f.protocol, f.subject, f.number) == (job.protocol, job.subject, 0)
        )
        self.model = Model.load(results.folder / job.model)
        tests = results.predictions(variant=job.variant, protocol=job.protocol, fold=0)
        decisive = np.isclose(tests["signal_ms"], 1000 * self.model.chain.window / store.rate_hz)
        self.tests = tests[decisive & tests["window"].isin(self.fold.test)]
        self._entries = {entry.header.name: entry for entry in dataset.entries}

    def bundle(self, origin: dict[str, Any], vote: int) -> Bundle:
        store, model, train = self.store, self.model, self.fold.train
        if isinstance(weights := model.classifier, Weights):
            network = to_onnx(weights)
            inputs = run_steps(model.chain.steps, store.take(store.signal, thin(train, 8)))
            if (gap := np.abs(network.probabilities(inputs) - _reference(weights, inputs)).max()) > _ONNX_TOLERANCE:
                raise MyoflowError(
                    f"ONNX and torch differ by {gap:.2g} in probability. Install the versions in constraints.txt."
                )
            model = replace(model, classifier=network)
        model = replace(model, gate=model.gate or fit_gate(store, store.signal, self.fold))
        origin = {
            **origin,
            **self.job[["variant", "subject", "protocol"]].to_dict(),
            "dataset": store.dataset.name,
            "dataset_hash": store.dataset.digest,
            "myoflow": metadata.version("myoflow"),
        }
        return Bundle(
            model,
            tuple(store.classes),
            None if store.rest is None else store.classes[store.rest],
            store.rate_hz,
            store.channels,
            store.unit,
            vote,
            self.model.gate is not None,
            origin,
        )

    def held_out_recording(self) -> Recording:
        """Segments of the test side end to end, with their labels."""
        if self.fold.protocol.endswith("leaky"):
            raise MyoflowError(
                "This model was trained on shuffled windows, so no recording is held out. Leave --held-out off."
            )
        parts, segments, length = [], [], 0
        for name, tests in self.tests.groupby("recording", observed=True, sort=False):
            entry = self._entries[str(name)]
            signal, starts = (
                self.dataset.signal(entry),
                tests["start"].to_numpy() + self.model.chain.window // 2,
            )
            for segment in (s for s in entry.segments if ((s.start <= starts) & (starts < s.stop)).any()):
                parts.append(signal[segment.start : segment.stop])
                segments.append(Segment(length, length + len(parts[-1]), *segment[2:]))
                length += len(parts[-1])
            if length >= _HELD_OUT_SECONDS * self.store.rate_hz:
                break
        return Recording(
            **{**entry.header.fields(), "name": "held_out"},
            signal=np.concatenate(parts),
            segments=tuple(segments),
        )
