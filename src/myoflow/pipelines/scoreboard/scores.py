"""One task's scores, as rows of the scoreboard's tables."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from myoflow.evaluation.metrics import scores_by, subject_accuracy
from myoflow.pipelines.scoreboard.settings import ADAPTIVE, SCORED, TASKS
from myoflow.reporting.uncertainty import p_of_difference, with_interval
from myoflow.training.predictions import PredictionStore

LIBEMG_SCORES = Path(__file__).with_name("libemg.csv")  # as benchmarks/libemg_scoreboard.py measured them


def _libemg_accuracy(name: str, decisions: pd.DataFrame) -> float:
    """In percent, of its best feature group; NaN unless it was measured on these subjects and as many windows."""
    measured = pd.read_csv(LIBEMG_SCORES, dtype={"subject": str}).query("task == @name").set_index("subject")
    is_alike = measured["windows"].to_dict() == decisions.groupby("subject", observed=True).size().to_dict()
    return float(measured[["HTD", "TDPSD", "LS4"]].mean().max()) if is_alike else math.nan


def calibration_rows(name: str, results: PredictionStore, baseline: str) -> list[dict[str, Any]]:
    counts = (TASKS[name].calibration or ("", ()))[1]
    rows: dict[int, dict[str, Any]] = {}
    for label, variant in (("robust", "robust"), ("baseline", baseline)) if counts else ():
        frames = {count: results.predictions(variant=variant, protocol=f"calibration_{count}") for count in counts}
        before = results.predictions(variant=variant, protocol=SCORED)
        for count, frame in {0: before[before["window"].isin(frames[counts[0]]["window"])], **frames}.items():
            rows.setdefault(count, {"task": name, "repetitions": count})[f"{label} (%)"] = (
                100 * subject_accuracy(frame).mean()
            )
    return list(rows.values())


@dataclass
class TaskScores:
    """One task's decisions, by variant."""

    name: str
    results: PredictionStore

    def __post_init__(self) -> None:
        self.fixed, self.adaptive = (
            {variant: self.results.predictions(variant=variant, protocol=protocol) for variant in self.results.variants}
            for protocol in (SCORED, ADAPTIVE)
        )
        self.accuracy, self.adapted = (
            pd.DataFrame({variant: subject_accuracy(frame) for variant, frame in decisions.items()})
            for decisions in (self.fixed, self.adaptive)
        )
        self.baseline, self.adaptive_baseline = (
            str(table.drop(columns="robust").mean().idxmax()) for table in (self.accuracy, self.adapted)
        )
        self.libemg = _libemg_accuracy(self.name, self.fixed["robust"])

    def metrics(self) -> dict[str, float]:
        return {
            "robust": float(self.accuracy["robust"].mean()),
            "baseline": float(self.accuracy[self.baseline].mean()),
            "adaptive": float(self.adapted["robust"].mean()),
            "adaptive_baseline": float(self.adapted[self.adaptive_baseline].mean()),
        }

    def board_row(self) -> dict[str, Any]:
        means, robust = self.metrics(), self.fixed["robust"]
        return {
            "task": self.name,
            "subjects": len(self.accuracy),
            **{key.replace("accuracy", "robust"): value for key, value in with_interval(robust).items()},
            "baseline (%)": 100 * means["baseline"],
            "LibEMG (%)": round(self.libemg, 1),
            "p against baseline": p_of_difference(robust, self.fixed[self.baseline]),
        }

    def adaptation_row(self) -> dict[str, Any]:
        means, robust = self.metrics(), self.adaptive["robust"]
        return {
            "task": self.name,
            "robust (%)": 100 * means["robust"],
            **{key.replace("accuracy", "adaptive"): value for key, value in with_interval(robust).items()},
            "least gain of a subject (%)": 100 * (self.adapted["robust"] - self.accuracy["robust"]).min(),
            "baseline (%)": 100 * means["baseline"],
            "adaptive baseline (%)": 100 * means["adaptive_baseline"],
            "p against adaptive baseline": p_of_difference(robust, self.adaptive[self.adaptive_baseline]),
        }

    def cost_rows(self) -> list[dict[str, Any]]:
        jobs = self.results.jobs
        return [
            {
                "model": variant,
                "task": self.name,
                **with_interval(self.fixed[str(variant)]),
                "parameters": round(own["n_parameters"].mean()),
                "ms per decision": round(own["ms_per_decision"].median(), 2),
                "training (s)": round(own["seconds"].median(), 1),
            }
            for variant, own in jobs[jobs["protocol"] == SCORED].groupby("variant", sort=False)
        ]

    def subject_rows(self) -> pd.DataFrame:
        fixed = (100 * self.accuracy).add_suffix(" (%)").reset_index().assign(task=self.name)
        return fixed.join((100 * self.adapted).add_suffix(" adaptive (%)"), on="subject")

    def rows_of_each_subject(self) -> list[dict[str, Any]]:
        fixed, adapted = 100 * self.accuracy, 100 * self.adapted
        return [
            {
                "task": self.name,
                "subject": subject,
                "robust (%)": fixed["robust"][subject],
                "adaptive (%)": adapted["robust"][subject],
                "baseline (%)": fixed[self.baseline][subject],
                "adaptive baseline (%)": adapted[self.adaptive_baseline][subject],
            }
            for subject in fixed.index
        ]

    def by_day(self) -> pd.DataFrame:
        """Percent, averaged over subjects."""
        lines = {
            "robust": self.fixed["robust"],
            "robust, adapting": self.adaptive["robust"],
            "baseline": self.fixed[self.baseline],
            "baseline, adapting": self.adaptive[self.adaptive_baseline],
        }
        each = pd.DataFrame({name: scores_by(frame, "session", "subject")["accuracy"] for name, frame in lines.items()})
        days = 100 * each.groupby("session", observed=True).mean()
        return days.set_axis([int(str(day).removeprefix("day")) for day in days.index]).sort_index().rename_axis("day")
