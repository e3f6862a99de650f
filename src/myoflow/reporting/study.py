"""The report that every study has: headline, baseline, uncertainty, confusion, curves and audit."""

import json

import numpy as np
import pandas as pd

from myoflow.core.files import digest_text
from myoflow.evaluation import statistics
from myoflow.evaluation.metrics import confusion, recall_by_class, scores, subject_accuracy
from myoflow.evaluation.splits import CONTROL
from myoflow.reporting import figures
from myoflow.reporting.inputs import ReportInputs, ReportSections, mean_scores, percent_by_subject
from myoflow.reporting.page import Figure, Page, Table
from myoflow.reporting.report import Report
from myoflow.training.predictions import PredictionStore

PROTOCOLS = {
    "shuffled_windows_leaky": "shuffled windows (leaky: both sides share recordings)",
    "held_out_repetitions": "held-out repetitions",
    "later_session": "a later recording session",
    "new_subject": "a new subject",
    CONTROL: "shuffled labels (control)",
}
CURVE_COLUMNS = ["variant", "epoch", "loss", "accuracy"]
_CONTROL_ALPHA = 0.01


def with_interval(accuracies: pd.Series) -> dict[str, float]:
    low, high = statistics.confidence_interval(accuracies)
    return {"accuracy (%)": 100 * accuracies.mean(), "CI low (%)": 100 * low, "CI high (%)": 100 * high}


def _decisions(results: PredictionStore, sections: ReportSections) -> dict[str, pd.DataFrame]:
    found = {v: results.predictions(variant=v, protocol=sections.protocol) for v in results.variants}
    return {variant: sections.decide(frame) for variant, frame in found.items() if len(frame)}


def _headline_row(results: PredictionStore, variant: str, frame: pd.DataFrame, main: pd.Series) -> dict[str, object]:
    jobs = results.jobs[(results.jobs["variant"] == variant) & (results.jobs["role"] == "study")]
    accuracies = subject_accuracy(frame)
    return {
        **with_interval(accuracies),
        "macro F1 (%)": 100 * mean_scores(frame)["macro_f1"],
        "p against main": statistics.paired_p(accuracies[main.index], main),
        "parameters": round(jobs["n_parameters"].mean()),
        "ms per decision": round(jobs["ms_per_decision"].median(), 2),
    }


def _single_class_notices(decisions: dict[str, pd.DataFrame]) -> list[str]:
    notices = []
    for variant, frame in decisions.items():
        asked = frame[~frame["silent"]].groupby(["subject", "fold"], observed=True)[["predicted", "truth"]].nunique()
        if stuck := int(((asked["predicted"] == 1) & (asked["truth"] > 1)).sum()):
            notices.append(
                f"{variant} predicts a single class in {stuck} of {len(asked)} test sets: it has not learnt."
            )
    return notices


def _audit(inputs: ReportInputs, sections: ReportSections, notices: list[str]) -> Table:
    results, chance, rows = inputs.results, 1 / len(inputs.windows.classes), list[dict[str, object]]()
    for protocol, name in PROTOCOLS.items():
        frame = results.predictions(role="audit", variant=results.main, protocol=protocol)
        if not len(frame):
            rows.append({"protocol": name, "remark": "this dataset does not allow it"})
            continue
        frame, remark = sections.decide(frame), ""
        if protocol == CONTROL:
            balanced = scores(confusion(frame, len(results.classes))).sensitivity
            leaks = statistics.above_chance_p(balanced, frame["segment"].nunique(), chance) < _CONTROL_ALPHA
            verdict = "ABOVE" if leaks else "not above"
            remark = f"{verdict} chance ({100 * chance:.1f}%), from {frame['segment'].nunique()} segments"
            if leaks:
                notices.append(
                    "The shuffled-label control beats chance, so something leaks. Do not trust these scores."
                )
        rows.append({"protocol": name, **with_interval(subject_accuracy(frame)), "remark": remark})
    frame = pd.DataFrame(rows)
    note = f"{results.main}, trained anew under each protocol. The control deals labels at random to whole segments."
    return Table("audit", "How much of the score is real", frame[[*frame.columns.drop("remark"), "remark"]], note)


def _curves(results: PredictionStore) -> pd.DataFrame:
    """Each variant's first round of training; the trials of a search are not variants."""
    searched = [variant for variant, _ in results.search_trials]
    history = results.history[~results.history["variant"].isin(searched)]
    history = history[history["protocol"] == history.groupby("variant")["protocol"].transform("first")]
    if history.empty:
        return pd.DataFrame(columns=CURVE_COLUMNS)
    measures = [name for name in history if name.endswith(("loss", "accuracy"))]
    return history.groupby(["variant", "epoch"], sort=False)[measures].mean().reset_index()


def _method_notes(inputs: ReportInputs, main: pd.DataFrame) -> list[str]:
    windows = inputs.windows
    notes = [
        f"Data: {inputs.recordings.name} at {windows.rate_hz:g} Hz, {len(windows.classes)} gestures. "
        f"{inputs.recordings.credit}",
        f"{len(main):,} test decisions from {main['subject'].nunique()} subject(s). Accuracy is top-1, averaged over "
        "subjects. CI is its 95% interval over subjects, and p is from a paired t-test; both need two subjects.",
    ]
    if inputs.settings.profile == "quick":
        notes.append(
            "The quick profile trains fewer folds, subjects and epochs, on smaller inputs, than full or paper."
        )
    if inputs.recordings.kind != "holds":
        notes.append("Onsets and the lag after cues are model-labelled, by the motion detector.")
    return notes + windows.notes


def study_report(inputs: ReportInputs, sections: ReportSections) -> Report:
    settings, results, classes = inputs.settings, inputs.results, inputs.windows.classes
    decisions = _decisions(results, sections)
    main, main_accuracy = decisions[results.main], subject_accuracy(decisions[results.main])
    rows = {variant: _headline_row(results, variant, frame, main_accuracy) for variant, frame in decisions.items()}
    shown, note = {results.main: main}, f"The main model, {results.main}, was fixed before any scoring."
    metrics = {
        "dataset": inputs.recordings.name,
        "profile": settings.profile,
        "protocol": sections.protocol,
        "main": results.main,
        "chance": 1 / len(classes),
        "accuracy": float(main_accuracy.mean()),
        "macro_f1": float(mean_scores(main)["macro_f1"]),
        **sections.metrics,
    }
    if inputs.comparison:
        rivals = _decisions(inputs.comparison, sections)
        best = max(rivals, key=lambda variant: subject_accuracy(rivals[variant]).mean())
        rows[f"baseline: {best}"] = _headline_row(inputs.comparison, best, rivals[best], main_accuracy)
        shown[f"baseline: {best}"] = rivals[best]
        metrics["baseline_accuracy"] = float(subject_accuracy(rivals[best]).mean())
        note += f" The baseline is the best of {len(rivals)} on the same test windows, a choice that flatters it."

    notices = [
        *filter(None, [settings.stand_in_notice()]),
        *sections.notices,
        *_single_class_notices(decisions),
    ]
    protocol = PROTOCOLS[sections.protocol]
    headline = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model").reset_index()
    recall = pd.DataFrame({f"{key} (%)": 100 * recall_by_class(frame) for key, frame in shown.items()})
    curves, matrix = _curves(results), confusion(main, len(classes))
    tables = [
        Table("headline", f"Models under {protocol}", headline, note),
        *([_audit(inputs, sections, notices)] if settings.audit else []),
        *sections.tables,
        Table("per_subject", "Accuracy per subject", percent_by_subject(shown).add_suffix(" (%)").reset_index()),
        Table("per_gesture", "Accuracy per gesture", recall.rename_axis("gesture").reset_index()),
        Table(
            "confusion",
            "",
            pd.DataFrame(matrix, pd.Index(classes, name="true \\ predicted"), [*classes, "(no onset)"]).reset_index(),
            shown=False,
        ),
        Table("decisions", "", _sampled(main), shown=False),
        Table("training_curves", "", curves, shown=False),
    ]
    pictures = [
        Figure(
            "confusion",
            f"Confusion matrix of {results.main}",
            figures.confusion_matrix(matrix, classes),
            "All subjects and folds pooled.",
        )
    ]
    if len(curves):
        dashed = " Dashed lines are validation." if "validation_loss" in curves else ""
        pictures.append(
            Figure(
                "training_curves",
                "Training curves",
                figures.training_curves(curves),
                f"Means over subjects and folds.{dashed}",
            )
        )
    shares = {
        "accuracy": "accuracy",
        "macro F1": "macro_f1",
        "best baseline": "baseline_accuracy",
        "chance": "chance",
    }
    used = settings.model_dump(mode="json")
    page = Page(
        title=settings.title,
        subtitle=f"{settings.citation} · {inputs.recordings.name} · {settings.profile} profile · {protocol}",
        cards={label: f"{100 * metrics[key]:.1f}%" for label, key in shares.items() if key in metrics},
        notices=notices,
        notes=_method_notes(inputs, main) + sections.notes,
        tables=tables,
        figures=pictures + sections.figures,
        appendix=json.dumps(used, indent=2),
    )
    variants = {
        variant: {
            "accuracy": float(row["accuracy (%)"]) / 100,  # type: ignore[arg-type]
            "macro_f1": float(row["macro F1 (%)"]) / 100,  # type: ignore[arg-type]
            "n_parameters": row["parameters"],
            "ms_per_decision": row["ms per decision"],
        }
        for variant, row in rows.items()
    }
    made_from = [inputs.recordings.digest, inputs.windows.digest, results.digest]
    summary = {
        "key": digest_text(settings.name, used, made_from, metrics),
        "made_from": made_from,
        "settings": used,
        "dataset_hash": inputs.recordings.digest,
        "variants": variants,
    }
    return Report(settings.name, page, metrics, summary)


def _sampled(decisions: pd.DataFrame) -> pd.DataFrame:
    """Few enough for the confusion plot of `dvc plots show`."""
    return decisions[["truth", "predicted"]].iloc[:: int(np.ceil(len(decisions) / 2000))]
