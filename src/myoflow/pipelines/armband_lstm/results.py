"""Tables 1 to 4 and the figures of Toro-Ossaba et al. (2022)."""

from typing import Any

import pandas as pd

from myoflow.evaluation.metrics import mean_scores, scores_by
from myoflow.evaluation.splits import LaterSession, ShuffledWindows
from myoflow.evaluation.statistics import sample_sd
from myoflow.pages.page import Table
from myoflow.pipelines.armband_lstm.candidates import candidates, first_phase
from myoflow.pipelines.armband_lstm.settings import ALL_CHANNELS, MAIN, MODELS, Study
from myoflow.pipelines.armband_lstm.signal_figures import on_seen_recordings, on_unseen_recordings, preprocessing
from myoflow.reporting.curves import validation_curves
from myoflow.reporting.inputs import ReportInputs, ReportSections
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report
from myoflow.training.windows import SIGNAL

_NAMES = {variant: f"Model {number}" for number, variant in enumerate(MODELS, 1)}
_PAPERS_CHANNELS = 4
_MEASURES = {"accuracy": "accuracy", "harmonic_f1": "F1", "macro_f1": "scikit-learn F1"}
_PUBLISHED_FIRST_PHASE = {  # of models 1 to 6
    ("accuracy", "train"): (65.75, 90.75, 97.00, 98.50, 98.75, 99.25),
    ("harmonic_f1", "train"): (61.73, 90.68, 97.00, 98.49, 98.74, 99.25),
    ("accuracy", "test"): (60.00, 85.00, 96.00, 99.00, 98.00, 99.00),
    ("harmonic_f1", "test"): (53.92, 83.60, 95.89, 98.94, 97.98, 98.96),
}
_PUBLISHED_SESSIONS = {
    "accuracy": {
        "model4": (75.00, 84.43, 85.21, 74.56),
        "model5": (87.24, 74.55, 78.95, 84.06),
        "model6": (86.40, 96.60, 79.79, 86.40),
    },
    "harmonic_f1": {
        "model4": (65.55, 75.48, 80.23, 70.54),
        "model5": (87.20, 74.65, 78.54, 84.01),
        "model6": (85.26, 96.60, 73.77, 84.73),
    },
}
_PUBLISHED_SUMMARY = {
    "accuracy": {"model4": "79.80 ± 5.81", "model5": "81.20 ± 5.59", "model6": "87.29 ± 6.94"},
    "harmonic_f1": {"model4": "72.95 ± 6.32", "model5": "81.10 ± 5.59", "model6": "85.09 ± 9.32"},
}
_F1 = "F1 is the paper's: the harmonic mean of macro precision and macro recall."
_JITTERED = " Only the training windows get random gains, which makes them the harder ones."
_AIDS = (
    "Training aids, which the paper does not use: a start with more input gain and a longer memory, and batches with "
    "the gestures in their overall shares."
)


def _table1(inputs: ReportInputs[Study], scores: pd.DataFrame) -> Table:
    table = pd.DataFrame(
        {"layers": {k: f"Dense({d}) LSTM({u}) Dense({d})" if d else f"LSTM({u})" for k, (u, d) in MODELS.items()}}
    )
    for (measure, part), values in _PUBLISHED_FIRST_PHASE.items():
        heading = f"{'training' if part == 'train' else 'validation'} {_MEASURES[measure]} (%)"
        table[heading], table[f"published {heading}"] = 100 * scores[measure, part], values
    table["validation scikit-learn F1 (%)"] = 100 * scores["macro_f1", "test"]
    return Table(
        "table1",
        inputs.title("Training and validation"),
        table.rename_axis("model").reset_index(),
        f"The paper's split of shuffled windows has data leakage, which inflates the score. {_F1}",
        number="Table 1",
        row_names=_NAMES,
    )


def _session_table(
    inputs: ReportInputs[Study], scores: pd.DataFrame, measure: str, number: int, as_published: bool
) -> Table:
    table = scores[measure].unstack("variant", sort=False)
    if as_published:
        theirs = pd.DataFrame(_PUBLISHED_SESSIONS[measure])
        table = pd.concat(
            [table, theirs.set_axis(pd.MultiIndex.from_product([["published"], [*"1234"]], names=table.index.names))]
        )
    title = inputs.title(f"{_MEASURES[measure].capitalize()} on each unseen recording session")
    frame = table.sort_index(axis=1).add_suffix(" (%)").reset_index()
    return Table(f"table{number}", title, frame, number=f"Table {number}", column_names=_NAMES)


def _summary(scores: pd.DataFrame, as_published: bool) -> pd.DataFrame:
    """Each subject's mean and SD over recording sessions, averaged over subjects."""
    by_subject = scores.groupby(["variant", "subject"], sort=False)
    means, spreads = (table.groupby("variant").mean() for table in (by_subject.mean(), by_subject.agg(sample_sd)))
    table = pd.DataFrame(index=means.index)
    for measure, name in _MEASURES.items():
        table[f"{name} (%)"], table[f"{name} SD (%)"] = means[measure], spreads[measure]
        if as_published and measure in _PUBLISHED_SUMMARY:
            table[f"published {name}"] = pd.Series(_PUBLISHED_SUMMARY[measure])
    return table.rename_axis("model")


def _add_second_phase(found: ReportSections, inputs: ReportInputs[Study]) -> None:
    results, final_score, as_published = (
        inputs.results,
        inputs.settings.training.final_score,
        found.protocol == LaterSession.name,
    )
    tested = results.predictions(protocol=found.protocol)
    scores = 100 * scores_by(tested[tested["variant"].isin(MODELS)], "variant", "subject", "session")
    summary = _summary(scores, as_published)
    note = (
        "As in the paper's ±, SD (n - 1) is over recording sessions, so it needs two unseen ones of a subject. Each "
        f"subject's mean and SD are averaged. {_F1}"
    )
    found.tables += [
        _session_table(inputs, scores, "accuracy", 2, as_published),
        _session_table(inputs, scores, "harmonic_f1", 3, as_published),
        Table("table4", inputs.title("Summary"), summary.reset_index(), note, number="Table 4", row_names=_NAMES),
    ]
    found.figures.append(on_unseen_recordings(inputs, found.protocol))
    passing = summary[(summary[["accuracy (%)", "F1 (%)"]] >= 100 * final_score).all(axis=1)]
    choice = f"{_NAMES[str(passing['accuracy (%)'].idxmax())]}, picked on these test scores" if len(passing) else "none"
    further = (
        "were" if (results.history["protocol"] == found.protocol).any() else "had no further recording session to be"
    )
    found.notes.append(
        f"Candidates {further} trained further. Final model by the paper's rule of {final_score:.0%}: {choice}."
    )


def _add_all_channels(found: ReportSections, inputs: ReportInputs[Study]) -> None:
    """Why the headline may be low, with the score that shows it."""
    results, views = inputs.results, inputs.windows.views
    n_used, n_all = (views[name].array().shape[1] for name in (SIGNAL, ALL_CHANNELS))
    own = mean_scores(results.predictions(variant=ALL_CHANNELS, protocol=found.protocol), found.over)
    found.metrics["accuracy_all_channels"] = float(own["accuracy"])
    found.cards[f"accuracy with all {n_all} channels"] = "accuracy_all_channels"
    found.names[ALL_CHANNELS] = f"{_NAMES[MAIN]}, all {n_all} channels"
    few, every = (
        mean_scores(results.of_all_seeds(variant=variant, protocol=found.protocol), found.over)["accuracy"]
        for variant in (MAIN, ALL_CHANNELS)
    )
    why = ", like the paper's armband" if n_used == _PAPERS_CHANNELS else ""
    when = ", and is tested cross-session, on another day" if found.protocol == LaterSession.name else ""
    found.notices.append(
        f"The LSTM sees only {n_used} of the {n_all} channels{why}{when}. It scores {few:.1%}. With all {n_all} "
        f"channels and nothing else changed, it scores {every:.1%}. The baseline has the {n_used} channels. For it and "
        "every table with all of them, set armband_lstm.features.channels to null."
    )


def _sections(inputs: ReportInputs[Study]) -> ReportSections:
    results, training = inputs.results, inputs.settings.training
    scores = first_phase(
        pd.concat([results.predictions(protocol=ShuffledWindows.name, part=p) for p in ("train", "test")])
    )
    carried, qualified = candidates(scores, training)
    rule = f"{training.candidate_score:.0%} in training with a gap of at most {100 * training.candidate_gap:g} point(s)"
    verdict = f"Candidates with {rule}" if qualified else f"No model reached {rule}, so the best three go on"
    has_jitter = any((training.effort_jitter, training.gain_jitter, training.contact_jitter))
    found = ReportSections(
        inputs.windows.folds[-1].protocol,
        over=("subject", "session"),
        names=dict(_NAMES),
        published=f"{_PUBLISHED_SUMMARY['accuracy']['model6']}% for model 6, on their own recordings",
        numbers={"training_curves": "Figure 7"},
        tables=[_table1(inputs, scores)],
        figures=[
            preprocessing(inputs),
            validation_curves(
                results, "model 6", "Figure 8", "On the shuffled split of Table 1." + _JITTERED * has_jitter
            ),
            on_seen_recordings(inputs),
        ],
        notes=[
            f"{verdict}: {', '.join(map(_NAMES.__getitem__, carried))}. Model 6, the paper's choice, always goes on.",
            *([_AIDS] if training.aids else []),
        ],
        metrics={"accuracy_shuffled_windows_leaky": float(scores["accuracy", "test"][MAIN])},
    )
    if found.protocol == ShuffledWindows.name:
        found.notices.append("This dataset has nothing to hold out, so the only score is from the leaky split.")
        reason = "It needs a later recording session, as handsigns and flexemg have."
        found.left_out = dict.fromkeys(("Table 2", "Table 3", "Table 4", "Figure 11"), reason)
    else:
        _add_second_phase(found, inputs)
    if ALL_CHANNELS in results.variants:
        _add_all_channels(found, inputs)
    return found


def evaluate(**stored: Any) -> Report:
    return study_report(ReportInputs[Study](**stored), _sections)
