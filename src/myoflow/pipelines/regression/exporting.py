"""A stored regressor as a bundle, and its test stream as a recording."""

from typing import Any

from myoflow.bundles.format import Bundle
from myoflow.core.errors import MyoflowError
from myoflow.core.outputs import HELD_OUT_NAME
from myoflow.core.recording import Recording
from myoflow.datasets.store import Dataset
from myoflow.fitting.assembly import stamped
from myoflow.methods.regression.method import RegressionModel
from myoflow.pipelines.regression.features import stretches_of
from myoflow.pipelines.regression.training import BUNDLE, streaming_order
from myoflow.training.export import chosen_job
from myoflow.training.own.regression import VARIANT as OWN
from myoflow.training.predictions import PredictionStore
from myoflow.training.windows import WindowStore
from myoflow.windowing.stretches import end_to_end


class RegressionExport:
    """The model of a first fold, which has a test set that it never saw."""

    def __init__(
        self,
        dataset: Dataset,
        store: WindowStore,
        results: PredictionStore,
        protocol: str,
        subject: str | None,
        variant: str | None,
    ) -> None:
        if (variant or results.main) == OWN:
            raise MyoflowError("Your own regressor is not stored, so it cannot be exported. Add --variant robust.")
        self._dataset, self._store, self._job = dataset, store, chosen_job(results, protocol, subject, variant)
        self._stored = Bundle.load(results.folder / self._job.model / BUNDLE).as_regressor()

    def bundle(self, origin: dict[str, Any]) -> Bundle[RegressionModel]:
        place = self._job[["subject", "protocol"]].to_dict()
        return stamped(self._stored, self._dataset, origin | place)

    def held_out_recording(self) -> Recording:
        job, store, bundle = self._job, self._store, self._stored
        fold = next(f for f in store.folds if (f.protocol, f.subject, f.number) == (job.protocol, job.subject, 0))
        signal, values = end_to_end(stretches_of(store, streaming_order(fold)))
        return Recording(
            signal=signal,
            targets=dict(zip(bundle.targets, values.T, strict=True)),
            rate_hz=bundle.rate_hz,
            channels=bundle.channels,
            unit=bundle.unit,
            subject=job.subject,
            name=HELD_OUT_NAME,
            is_envelope=bundle.is_envelope,
        )
