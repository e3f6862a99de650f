"""The one table for all methods, with their paired differences and their costs."""

import json
from itertools import permutations
from typing import Any

import pandas as pd

from myoflow.core.errors import MyoflowError
from myoflow.core.files import digest_text
from myoflow.datasets.store import Dataset
from myoflow.evaluation import statistics
from myoflow.evaluation.metrics import mean_scores
from myoflow.pages import figures
from myoflow.pages.page import Figure, Page, Table
from myoflow.pipelines.capgmyo_inception.settings import PAPERS_BACKBONE
from myoflow.pipelines.head_to_head import seeds
from myoflow.pipelines.head_to_head.settings import NAME, HeadToHead
from myoflow.reporting.curves import mean_curves
from myoflow.reporting.names import PROTOCOLS
from myoflow.reporting.notes import failure_notices
from myoflow.reporting.report import Report, periods_summary
from myoflow.reporting.uncertainty import explanation
from myoflow.training.predictions import PredictionStore
from myoflow.training.study_settings import StudySettings
from myoflow.training.windows import WindowStore

_COSTS = ("parameters", "window (ms)", "ms per decision")
_MARKERS = "osD^vP*X<>"
_CHANGES = {
    "myo_gru": "myo_gru reads the window before each decision time, and waits for no onset.",
    "noraxon_vgg": "noraxon_vgg's band-pass runs on each window by itself, so that it sees no later sample.",
    "composite_convlstm": "composite_convlstm denoises each window by itself, and trains without search or transfer.",
}


def _refuse_unlike(windows: dict[str, WindowStore], results: dict[str, PredictionStore]) -> None:
    """Stages that were run singly may have left results of other settings."""

    def decisions(study: str) -> str:
        store, decided = windows[study], results[study].predictions()
        ends = decided["start"] + (decided["signal_ms"] * store.rate_hz / 1000).round().astype(int)
        where = decided[["protocol", "fold", "recording", "truth"]].astype(str).assign(end=ends)
        return digest_text(store.dataset, store.signal.array().shape, [f.digest for f in store.folds], where.to_csv())

    if len(set(map(decisions, windows))) > 1:
        raise MyoflowError(
            f"the stored results are from different windows or folds. Run `kedro run --pipeline={NAME}`."
        )


def paired_differences(accuracies: pd.DataFrame) -> pd.DataFrame:
    """From a row per protocol and subject, and a column per study, to every paired difference."""
    rows = []
    for protocol, shares in accuracies.groupby("protocol", sort=False):
        for study, other in permutations(shares, 2):
            gaps = 100 * (shares[study] - shares[other])
            margin = statistics.margin(gaps)
            rows.append(
                {
                    "study": study,
                    "against": other,
                    "protocol": protocol,
                    "difference (%)": gaps.mean(),
                    "CI low (%)": gaps.mean() - margin,
                    "CI high (%)": gaps.mean() + margin,
                    "p": statistics.paired_p(shares[study], shares[other]),
                    "subjects ahead": f"{(gaps > 0).sum()} of {len(gaps)}",
                }
            )
    return pd.DataFrame(rows, columns=None if rows else ["study", "against", "protocol"])


def _costs(store: WindowStore, results: PredictionStore) -> dict[str, Any]:
    return {
        "parameters": round(results.jobs["n_parameters"].mean()) or None,  # 0 is for unknown
        "window (ms)": round(1000 * store.signal.chain.window / store.rate_hz),
        "ms per decision": round(results.jobs["ms_per_decision"].median(), 2),
        "training (s)": round(results.jobs["seconds"].median(), 1),
    }


def _other_backbone(entrants: dict[str, StudySettings]) -> list[str]:
    study = entrants.get("capgmyo_inception")
    backbone = dict(study)["training"].backbone if study else PAPERS_BACKBONE
    return [] if backbone == PAPERS_BACKBONE else [f"capgmyo_inception has {backbone}, not the paper's Inception v3."]


def _notes(
    recordings: Dataset, store: WindowStore, decided: pd.DataFrame, entrants: dict[str, StudySettings]
) -> list[str]:
    chance, step_ms = 100 * mean_scores(decided)["chance"], 1000 * store.signal.chain.hop / store.rate_hz
    return [
        f"Data: {recordings.name} at {store.rate_hz:g} Hz, {len(store.classes)} gestures, "
        f"{store.signal.array().shape[1]} channels. {recordings.credit}",
        f"Every model decides at the same {len(decided):,} moments, every {step_ms:.0f} ms, from its own window "
        "before each. The moments begin once the longest window fits into a contraction.",
        f"Accuracy is top-1, averaged over subjects, and chance is {chance:.1f}%. {explanation(decided)} No p is "
        "corrected for the number of comparisons.",
        "Each study keeps the filters, window length and training settings of its own block. A decision's time is "
        "that of the window's steps and the model, in torch for a network, on one thread of a busy machine.",
        *(f"{name}: {study.title} ({study.citation})." for name, study in entrants.items()),
        *(change for name, change in _CHANGES.items() if name in entrants),
        *_other_backbone(entrants),
        *store.notes,
    ]


def _short(value: float) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k" if value >= 1e4 else f"{value:g}"


def _against_costs(percent: pd.DataFrame, costs: pd.DataFrame) -> bytes:
    """Both have a row per study. A row of panels per protocol, and a column per cost."""
    n_protocols = percent.shape[1]
    figure, axes = figures.panels(n_protocols, 3, size=(9.5, 0.9 + 2.2 * n_protocols), sharex="col", sharey="row")
    for row, protocol in zip(axes.reshape(n_protocols, 3), percent, strict=True):
        row[0].set_ylabel(f"accuracy (%) under\n{PROTOCOLS[str(protocol)]}")
        for axis, cost in zip(row, _COSTS, strict=True):
            for number, (study, value) in enumerate(costs[cost].astype(float).items()):
                marker = _MARKERS[number % len(_MARKERS)]
                axis.plot(value, percent[protocol][study], marker, markersize=7, alpha=0.85, label=study)
            axis.grid(alpha=0.25)
    for axis, cost in zip(axes[-3:], _COSTS, strict=True):
        axis.set(xlabel=cost, xscale="linear" if cost == "window (ms)" else "log")
        axis.xaxis.set_major_formatter(lambda value, _: _short(value))
        axis.xaxis.set_minor_formatter("")
    axes[-2].set_xlim(left=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figures.png(figure)


def report(settings: HeadToHead, entrants: dict[str, StudySettings], recordings: Dataset, *stored: Any) -> Report:
    """`stored` has each study's windows and then its results. Differences are shown against the first study."""
    windows: dict[str, WindowStore] = dict(zip(entrants, stored[::2], strict=True))
    results: dict[str, PredictionStore] = dict(zip(entrants, stored[1::2], strict=True))
    _refuse_unlike(windows, results)
    first = next(iter(entrants))
    decided = {study: [one.predictions() for one in store.each_seed()] for study, store in results.items()}
    protocols = list(dict.fromkeys(fold.protocol for fold in windows[first].folds))
    by_seed = {study: seeds.accuracies_by_seed(frames, protocols) for study, frames in decided.items()}
    accuracies = pd.DataFrame({study: shares.mean(axis=1) for study, shares in by_seed.items()})
    percent = 100 * accuracies.groupby("protocol", sort=False).mean().T.rename_axis("study")
    percent = percent.loc[percent.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    costs = pd.DataFrame([_costs(windows[study], results[study]) for study in percent.index], percent.index)
    costs, pairs = costs.astype({"parameters": "Int64"}), paired_differences(accuracies)
    headline = percent.add_suffix(" (%)").join(costs).reset_index()
    table = Table("accuracy", "Accuracy and cost", headline, seeds.ONE_SEED, column_names=PROTOCOLS)
    notices = [*recordings.caveats, *failure_notices(decided, "", {})]
    of_differences = "In points. tables/pairs.csv has every pair."
    if counts := [f"{store.n_seeds} for {study}" for study, store in results.items() if store.n_seeds > 1]:
        seed_sd = seeds.spreads(by_seed)
        table.seed_sd = seed_sd.loc[percent.index].add_suffix(" (%)").reset_index(drop=True)
        table.note = f"Means over seeds, ± their standard deviation: {', '.join(counts)}."
        pairs = seeds.against_seeds(pairs, seed_sd)
        notices += seeds.close_calls(pairs)
        of_differences += f" {seeds.EXPLANATION}"
    shown = pairs[pairs["against"] == first].drop(columns="against")
    used = settings.model_dump(mode="json") | {name: one.model_dump(mode="json") for name, one in entrants.items()}
    page = Page(
        title="Head to head",
        subtitle=f"Every study's main model · {recordings.name} · {settings.profile} profile",
        notices=notices,
        notes=_notes(recordings, windows[first], decided[first][0], entrants),
        tables=[
            table,
            Table(
                "differences",
                f"Paired differences from {first}",
                shown,
                of_differences,
                value_names={"protocol": PROTOCOLS},
            ),
            Table(
                "per_subject",
                "Accuracy per subject",
                (100 * accuracies).add_suffix(" (%)").reset_index(),
                row_names=PROTOCOLS,
            ),
            Table("pairs", "", pairs, shown=False),
            Table("training_curves", "", pd.concat(map(mean_curves, results.values())), shown=False),
        ],
        figures=[
            Figure(
                "accuracy",
                "Accuracy under each protocol",
                figures.bars(percent.rename(columns=PROTOCOLS), "accuracy (%)", top=100),
            ),
            Figure("costs", "Accuracy against size, window and latency", _against_costs(percent, costs)),
        ],
        appendix=json.dumps(used, indent=2),
    )
    by_study = {study: {p: float(share) for p, share in (row / 100).items()} for study, row in percent.iterrows()}
    metrics = {"dataset": recordings.name, "profile": settings.profile, **by_study}
    ranking = ", ".join(f"{study} {row[protocols[0]]:.1%}" for study, row in by_study.items())
    summary = {
        "key": digest_text(NAME, used, recordings.digest, [store.digest for store in results.values()]),
        "settings": used,
        "dataset_hash": recordings.digest,
        "variants": {study: {f"accuracy_{p}": share for p, share in row.items()} for study, row in by_study.items()},
        "description": f"Accuracy under {PROTOCOLS[protocols[0]]}: {ranking}.",
        **periods_summary({study: store.period() for study, store in results.items()}),
    }
    return Report(NAME, page, metrics, summary)
