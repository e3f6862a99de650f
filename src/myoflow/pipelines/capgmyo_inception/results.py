"""The tables and figures of Akter, Pramanik and Hamid (2023)."""

from typing import Any

import numpy as np
import pandas as pd

from myoflow.evaluation.metrics import scores_by
from myoflow.pipelines.capgmyo_inception.pca import KINDS, Pca
from myoflow.pipelines.capgmyo_inception.settings import Study
from myoflow.reporting import figures
from myoflow.reporting.inputs import ReportInputs, ReportSections, mean_scores
from myoflow.reporting.page import Figure, Table
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report
from myoflow.signal.wavelets import Scalogram
from myoflow.training.predictions import PredictionStore

_PUBLISHED = {"one_vs_rest_accuracy": 99.44, "sensitivity": 97.78, "specificity": 99.68}
_PUBLISHED_DEPTHS = {"cnn2": 17.71, "cnn3": 17.71, "cnn4": 19.79, "cnn5": 32.81, "inception_per_trial": 99.44}
_PUBLISHED_AUC = 0.98
_HEADINGS = {
    "accuracy": "top-1 (%)",
    "one_vs_rest_accuracy": "one-vs-rest accuracy (%)",
    "sensitivity": "sensitivity (%)",
    "specificity": "specificity (%)",
}
_COMPONENTS_SHOWN = 4


def _per_fold(inputs: ReportInputs[Study], main: pd.DataFrame) -> Table:
    table = 100 * scores_by(main, "fold")[list(_HEADINGS)]
    table = table.set_axis([str(fold + 1) for fold in table.index])
    table.loc["mean"], table.loc["published"] = table.mean(), pd.Series({"accuracy": 97.78, **_PUBLISHED})
    note = (
        "The paper's headline accuracy is one-vs-rest, averaged over classes. Its top-1 is what it calls sensitivity."
    )
    frame = table.rename(columns=_HEADINGS).rename_axis("fold").reset_index()
    return Table("folds", inputs.title(f"{inputs.results.main} per fold"), frame, note)


def _depths(inputs: ReportInputs[Study]) -> pd.DataFrame:
    results = inputs.results
    table = 100 * pd.DataFrame({v: mean_scores(results.predictions(variant=v)) for v in sorted(results.variants)}).T
    table = table[["accuracy", "one_vs_rest_accuracy"]].rename(columns=_HEADINGS).rename_axis("network")
    return table.assign(**{"published (%)": pd.Series(_PUBLISHED_DEPTHS)})


def _roc(inputs: ReportInputs[Study], main: pd.DataFrame) -> tuple[Table, Figure]:
    from sklearn.metrics import auc, roc_curve

    classes = main["truth"].cat.remove_unused_categories().cat.categories
    is_true = np.stack([main["truth"] == name for name in classes], axis=1)
    scores = main[[f"p:{name}" for name in classes]].to_numpy()
    curves = [roc_curve(truth, score)[:2] for truth, score in zip(is_true.T, scores.T, strict=True)]
    curves.append(roc_curve(is_true.ravel(), scores.ravel())[:2])
    names, areas = [*classes, "micro average"], [auc(*curve) for curve in curves]
    figure, (axis,) = figures.panels(size=(6.5, 4))
    for name, curve, area in zip(names, curves, areas, strict=True):
        axis.plot(*curve, "k--" if curve is curves[-1] else "-", label=f"{name} ({area:.2f})")
    axis.set(xlabel="false positive rate", ylabel="true positive rate")
    figures.legend(axis)
    published = [np.nan] * len(classes) + [_PUBLISHED_AUC] * 2
    table = pd.DataFrame(
        {"class": [*names, "macro average"], "AUC": [*areas, np.mean(areas[:-1])], "published": published}
    )
    return Table("auc", inputs.title("Area under the ROC curve"), table), Figure(
        "roc", "ROC curves, folds pooled", figures.png(figure)
    )


def _variance(pca: Pca, wanted: float) -> bytes:
    assert pca.shares is not None
    figure, (left, right) = figures.panels(1, 2)
    numbers = np.arange(1, len(pca.shares) + 1)
    left.bar(numbers, 100 * pca.shares, color=figures.BLUE)
    left.set(xlabel="component", ylabel="variance (%)")
    right.plot(numbers, 100 * np.cumsum(pca.shares), marker=".", color=figures.BLUE)
    right.axhline(100 * wanted, color=figures.ORANGE, linestyle=":")
    right.set(xlabel="components", ylabel="cumulative variance (%)")
    return figures.png(figure)


def _scalograms(inputs: ReportInputs[Study], pca: Pca, scalogram: Scalogram) -> bytes:
    windows = inputs.windows
    by_class = windows.index.iloc[windows.folds[0].train].groupby("label")
    rows = np.array([group.index[len(group) // 2] for _, group in by_class][:8])
    images = scalogram(pca(windows.take(windows.signal, rows)))[:, :_COMPONENTS_SHOWN]
    figure, axes = figures.panels(
        images.shape[1], len(rows), (9, 0.7 + 1.4 * images.shape[1]), sharex=True, sharey=True
    )
    ticks, seconds = (
        np.linspace(0, scalogram.size - 1, 3).astype(int),
        windows.signal.chain.window / windows.rate_hz,
    )
    for axis, (component, column) in zip(axes, np.ndindex(images.shape[1], len(rows)), strict=True):
        axis.imshow(
            images[column, component],
            aspect="auto",
            vmin=0,
            vmax=images.max(),
            extent=(0, seconds, scalogram.size, 0),
        )
        axis.set_yticks(ticks, [f"{hz:.0f}" for hz in scalogram.frequencies()[ticks]])
        gesture = windows.classes[windows.index["label"][rows[column]]]
        axis.set(title=gesture if component == 0 else "", ylabel=f"PC {component + 1} (Hz)" if column == 0 else "")
    figure.supxlabel("time (s)", fontsize=9)
    return figures.png(figure)


def _image_steps(results: PredictionStore, variant: str) -> tuple[Pca, Scalogram]:
    pca, scalogram, *_ = results.model(variant).chain.steps
    assert isinstance(pca, Pca) and isinstance(scalogram, Scalogram)
    return pca, scalogram


def _enlarged(results: PredictionStore, image_px: int) -> list[str]:
    sides = {kind: _image_steps(results, f"inception_{kind}")[1].size for kind in KINDS}
    return [
        f"To save space, the images of the {kind} PCA are drawn at {side} px and enlarged."
        for kind, side in sides.items()
        if side < image_px
    ]


def _sections(inputs: ReportInputs[Study]) -> ReportSections:
    results, training = inputs.results, inputs.settings.training
    main = results.predictions(variant=results.main, probabilities=True)
    pca, scalogram = _image_steps(results, results.main)
    components = pca(inputs.windows.take(inputs.windows.signal, np.array([inputs.example.name])))[0]
    traces = {f"component {k + 1}": trace for k, trace in enumerate(components[:_COMPONENTS_SHOWN])}
    depths, (auc_table, roc) = _depths(inputs), _roc(inputs, main)
    start = "from scratch" if training.weights == "none" else f"from the weights {training.weights}"
    return ReportSections(
        "held_out_repetitions",
        tables=[
            _per_fold(inputs, main),
            Table("depth", inputs.title("Network depth"), depths.reset_index()),
            auc_table,
        ],
        figures=[
            roc,
            Figure("depth", "Network depth", figures.bars(depths[["top-1 (%)"]], "top-1 accuracy (%)", top=100)),
            Figure(
                "components",
                "Principal components of one trial",
                figures.traces(traces, inputs.windows.rate_hz),
            ),
            Figure(
                "variance",
                "Variance of the components",
                _variance(pca, training.variance),
                "On the first training fold.",
            ),
            Figure("scalograms", "Sample scalograms", _scalograms(inputs, pca, scalogram)),
        ],
        notes=[
            f"Subjects are pooled. {len(components)} components reach {training.variance:.0%} of the "
            "variance in the first "
            f"fold. Images are {training.image_px} px, and Inception trains {start}.",
            *_enlarged(results, training.image_px),
        ],
        metrics={"one_vs_rest_accuracy": float(mean_scores(main)["one_vs_rest_accuracy"])},
    )


def evaluate(**stored: Any) -> Report:
    inputs = ReportInputs[Study](**stored)
    return study_report(inputs, _sections(inputs))
