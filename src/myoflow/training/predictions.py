"""The train stage's output: per-window predictions, training curves, and the models of each first fold."""

import shutil
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from myoflow.core.files import digest_file, read_json, slug, write_json
from myoflow.models.fitted import Model
from myoflow.training.worker import JobOutput

FORMAT_VERSION = 1
_KEYS = ("role", "variant", "protocol", "fold")


@dataclass
class PredictionWriter:
    """Outcomes, to be gathered from their checkpoints. `main` names the variant that the study is judged by."""

    main: str
    outputs: list[JobOutput]
    audit: list[JobOutput] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        folder.mkdir()
        jobs, history, writer = [], [], None
        for role, output in [*(("study", o) for o in self.outputs), *(("audit", o) for o in self.audit)]:
            job, facts = output.job, dict(output.facts)
            keys = dict(zip(_KEYS, (role, job.variant, job.fold.protocol, job.fold.number), strict=True))
            model = f"models/{slug(job.variant)}/{job.fold.protocol}/{slug(job.fold.subject)}"
            keep = role == "study" and job.fold.number == 0 and job.keeps_model
            if keep:
                (folder / model).mkdir(parents=True)
                for file in (output.folder / "model").iterdir():
                    shutil.copyfile(file, folder / model / file.name)
            history += [{**keys, "subject": job.fold.subject, **row} for row in facts.pop("history")]
            del facts["version"]
            jobs.append(
                {
                    **keys,
                    "subject": job.fold.subject,
                    "view": job.view,
                    **facts,
                    "model": model if keep else None,
                    "info": job.info,
                }
            )
            predictions = output.predictions()
            # Dictionaries would differ between jobs; Parquet encodes the repeats by itself.
            text = dict.fromkeys(predictions.select_dtypes("category").columns, "string")
            table = pa.Table.from_pandas(predictions.astype(text).assign(**keys), preserve_index=False)
            writer = writer or pq.ParquetWriter(folder / "predictions.parquet", table.schema)
            writer.write_table(table)
        if writer:
            writer.close()
        pd.DataFrame(history, columns=None if history else [*_KEYS, "subject", "epoch"]).to_parquet(
            folder / "history.parquet"
        )
        classes = self.outputs[0].predictions()["truth"].cat.categories.tolist()
        write_json(
            folder / "results.json",
            {"version": FORMAT_VERSION, "main": self.main, "classes": classes, "jobs": jobs},
        )


class PredictionStore:
    def __init__(self, folder: Path) -> None:
        facts = read_json(folder / "results.json", FORMAT_VERSION)
        self.folder = folder
        self.main: str = facts["main"]
        self.classes: list[str] = facts["classes"]
        self.jobs = pd.DataFrame(facts["jobs"])

    @classmethod
    def load(cls, folder: Path) -> "PredictionStore":
        return cls(folder)

    @cached_property
    def digest(self) -> str:
        """Of the predictions alone, since timings differ between equal runs."""
        return digest_file(self.folder / "predictions.parquet")

    @cached_property
    def history(self) -> pd.DataFrame:
        return pd.read_parquet(self.folder / "history.parquet").query("role == 'study'")

    @property
    def variants(self) -> list[str]:
        return self.jobs.query("role == 'study'")["variant"].unique().tolist()

    def predictions(
        self, *, role: str = "study", part: str = "test", probabilities: bool = False, **equal: Any
    ) -> pd.DataFrame:
        """The stored predictions whose columns equal the given values."""
        path = self.folder / "predictions.parquet"
        columns = [name for name in pq.read_schema(path).names if probabilities or not name.startswith("p:")]
        wanted = [(name, "==", value) for name, value in {"role": role, "part": part, **equal}.items()]
        table = pq.read_table(path, columns=columns, filters=wanted)
        frame = table.to_pandas(strings_to_categorical=True, ignore_metadata=True)
        return frame.assign(**{name: frame[name].cat.set_categories(self.classes) for name in ("truth", "predicted")})

    def model(self, variant: str) -> Model:
        """The variant's first stored model."""
        return Model.load(self.folder / self.jobs[self.jobs["variant"] == variant]["model"].dropna().iloc[0])
