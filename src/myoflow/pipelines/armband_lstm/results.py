"""Tables 1 to 4 and the figures of Toro-Ossaba et al. (2022)."""

from typing import Any

import numpy as np
import pandas as pd

from myoflow.evaluation.metrics import scores_by
from myoflow.evaluation.splits import ShuffledWindows
from myoflow.evaluation.statistics import sample_sd
from myoflow.pipelines.armband_lstm.candidates import candidates, first_phase
from myoflow.pipelines.armband_lstm.settings import MAIN, MODELS, Study
from myoflow.reporting import figures
from myoflow.reporting.inputs import ReportInputs, ReportSections
from myoflow.reporting.page import Figure, Table
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report
from myoflow.signal.chain import run_steps

_PUBLISHED_VALIDATION = dict(zip(MODELS, (60.0, 85.0, 96.0, 99.0, 98.0, 99.0), strict=True))
_PUBLISHED_LATER = {
    "accuracy": {"model4": (79.80, 5.81), "model5": (81.20, 5.59), "model6": (87.29, 6.94)},
    "harmonic_f1": {"model4": (72.95, 6.32), "model5": (81.10, 5.59), "model6": (85.09, 9.32)},
}
_NAMES = {"accuracy": "accuracy", "harmonic_f1": "F1", "macro_f1": "scikit-learn F1"}
_F1 = "F1 is the paper's: the harmonic mean of macro precision and macro recall."
_DECISIONS_SHOWN = 600


def _table1(inputs: ReportInputs[Study], scores: pd.DataFrame) -> Table:
    table = pd.DataFrame(
        {"layers": {k: f"Dense({d}) LSTM({u}) Dense({d})" if d else f"LSTM({u})" for k, (u, d) in MODELS.items()}}
    )
    for part, side in (("train", "training"), ("test", "validation")):
        for measure in list(_NAMES)[: 2 if part == "train" else 3]:
            table[f"{side} {_NAMES[measure]} (%)"] = 100 * scores[measure, part]
    table["published validation accuracy (%)"] = pd.Series(_PUBLISHED_VALIDATION)
    note = f"The paper's split of shuffled windows: both sides share recordings, so it overstates. {_F1}"
    return Table(
        "table1",
        inputs.title("Table 1, training and validation"),
        table.rename_axis("model").reset_index(),
        note,
    )


def _later_tables(inputs: ReportInputs[Study], later: pd.DataFrame) -> tuple[list[Table], pd.DataFrame]:
    scores = 100 * scores_by(later, "variant", "subject", "session")
    tables, summary = list[Table](), dict[str, pd.Series]()
    for measure, name in _NAMES.items():
        wide = scores[measure].unstack("variant", sort=False)
        summary |= {f"{name} (%)": wide.mean(), f"{name} SD (%)": wide.apply(sample_sd)}
        if published := _PUBLISHED_LATER.get(measure):
            summary[f"published {name}"] = pd.Series(
                {k: f"{mean:.2f} ± {sd:.2f}" for k, (mean, sd) in published.items()}
            )
            number = len(tables) + 2
            title = inputs.title(f"Table {number}, {name} on each unseen recording session")
            tables.append(Table(f"table{number}", title, wide.add_suffix(" (%)").reset_index()))
    table = pd.DataFrame(summary).loc[later["variant"].unique().tolist()].rename_axis("model")
    note = f"Mean and SD (n - 1) over the rows of Tables 2 and 3. {_F1}"
    return [*tables, Table("table4", inputs.title("Table 4, summary"), table.reset_index(), note)], table


def _preprocessing(inputs: ReportInputs[Study]) -> bytes:
    windows, row, chain = inputs.windows, inputs.example, inputs.results.model(MAIN).chain
    window = windows.take(windows.signal, np.array([row.name]))
    channel = int(window[0].std(axis=1).argmax())
    centred = window[0, channel] - window[0, channel].mean()
    steps = {
        "one channel of a window": window[0, channel],
        "mean subtracted, then rectified": np.abs(centred),
        "moving average": run_steps(chain.steps[:1], window)[0, channel],
        "scaled to 0..1": run_steps(chain.steps, window)[0, channel],
    }
    return figures.traces(steps, windows.rate_hz)


def _over_time(inputs: ReportInputs[Study], protocol: str) -> bytes:
    classes = inputs.windows.classes
    shown = inputs.results.predictions(variant=MAIN, protocol=protocol, probabilities=True).head(_DECISIONS_SHOWN)
    figure, (top, bottom) = figures.panels(2, size=(9, 4.6), sharex=True)
    for name in classes:
        top.plot(shown[f"p:{name}"].to_numpy(), linewidth=0.8, label=name)
    top.set_ylabel("probability")
    bottom.plot(
        shown["truth"].cat.codes.to_numpy(),
        drawstyle="steps-mid",
        color=figures.GREY,
        linewidth=3,
        label="true",
    )
    bottom.plot(shown["predicted"].cat.codes.to_numpy(), ".", color=figures.BLUE, markersize=3, label="decided")
    bottom.set_yticks(range(len(classes)), classes)
    bottom.set_xlabel("test windows, in time order")
    figures.legend(top)
    figures.legend(bottom)
    return figures.png(figure)


def _sections(inputs: ReportInputs[Study]) -> ReportSections:
    results, training, protocol = (
        inputs.results,
        inputs.settings.training,
        inputs.windows.folds[-1].protocol,
    )
    scores = first_phase(
        pd.concat([results.predictions(protocol=ShuffledWindows.name, part=p) for p in ("train", "test")])
    )
    carried, qualified = candidates(scores, training)
    rule = f"{training.candidate_score:.0%} in training with a gap of at most {100 * training.candidate_gap:g} point(s)"
    verdict = f"Candidates with {rule}" if qualified else f"No model reached {rule}, so the best three go on"
    found = ReportSections(
        protocol,
        tables=[_table1(inputs, scores)],
        figures=[
            Figure("preprocessing", "Preprocessing steps", _preprocessing(inputs)),
            Figure("over_time", f"Probabilities and decisions of {MAIN}", _over_time(inputs, protocol)),
        ],
        notes=[f"{verdict}: {', '.join(carried)}. {MAIN}, the paper's choice, always goes on."],
        metrics={"accuracy_shuffled_windows_leaky": float(scores["accuracy", "test"][MAIN])},
    )
    if protocol == ShuffledWindows.name:
        found.notices.append(
            "This dataset has nothing to hold out, so the only score is from the leaky split. Tables 2 to 4 "
            "need more data."
        )
        return found
    tables, summary = _later_tables(inputs, results.predictions(protocol=protocol))
    passing = summary[(summary[["accuracy (%)", "F1 (%)"]] >= 100 * training.final_score).all(axis=1)]
    choice = f"{passing['accuracy (%)'].idxmax()}, picked on these test scores" if len(passing) else "none"
    further = "were" if (results.history["protocol"] == protocol).any() else "had no further recording session to be"
    found.tables += tables
    found.notes.append(
        f"Candidates {further} trained further. Final model by the paper's rule of "
        f"{training.final_score:.0%}: {choice}."
    )
    return found


def evaluate(**stored: Any) -> Report:
    inputs = ReportInputs[Study](**stored)
    return study_report(inputs, _sections(inputs))
