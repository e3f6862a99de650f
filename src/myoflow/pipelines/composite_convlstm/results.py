"""Table 4 and Figures 6, 8 and 9 of Hua et al. (2021), with the effect of voting, transfer and decoding."""

from typing import Any

import numpy as np
import pandas as pd

from myoflow.evaluation.decoding import MajorityVote, nearest_composite, primitives
from myoflow.evaluation.metrics import edit_distance, recall_by_class, subject_accuracy
from myoflow.pipelines.composite_convlstm.settings import Study
from myoflow.reporting import figures
from myoflow.reporting.inputs import ReportInputs, ReportSections, percent_by_subject
from myoflow.reporting.page import Figure, Table
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report
from myoflow.signal.windows import samples
from myoflow.training.views import ViewStore
from myoflow.training.windows import View


def _voted(predictions: pd.DataFrame, length: int) -> pd.DataFrame:
    codes = predictions["predicted"].cat.codes.to_numpy().copy()
    for rows in predictions.groupby(["fold", "recording"], observed=True).indices.values():
        codes[rows] = list(map(MajorityVote[int](length), codes[rows].tolist()))
    return predictions.assign(predicted=pd.Categorical.from_codes(codes, dtype=predictions["truth"].dtype))


def _percent(predictions: pd.DataFrame) -> float:
    return 100 * float(subject_accuracy(predictions).mean())


def _table4(inputs: ReportInputs[Study], voted: dict[str, pd.DataFrame]) -> Table:
    table = percent_by_subject(
        {"without denoising (%)": voted["transfer_no_denoising"], "with denoising (%)": voted["transfer"]}
    )
    table.loc["mean"], table.loc["published mean"] = table.mean(), (88.37, 90.7)
    return Table("table4", inputs.title("Table 4, denoising"), table.reset_index())


def _sequences(inputs: ReportInputs[Study], main: pd.DataFrame) -> Table:
    windows, decoding, rest = inputs.windows, inputs.settings.decoding, inputs.recordings.rest
    shortest = -(-samples(decoding.shortest_action_ms, windows.rate_hz) // windows.signal.chain.hop)
    cued = {name: primitives(rows, 1, rest) for name, rows in inputs.motion.groupby("recording")["gesture"]}
    dictionary = decoding.composites or {" > ".join(order): order for order in cued.values()}
    rows = []
    for (_, recording), decisions in main.groupby(["fold", "recording"], observed=True):
        truth = primitives(inputs.motion["gesture"][decisions["segment"].unique()], 1, rest)
        decoded = primitives(decisions["predicted"], shortest, rest)
        match = nearest_composite(decoded, dictionary)
        right = match is not None and list(dictionary[match]) == truth
        verdict = ("yes" if right else "no") if len(dictionary) > 1 else None  # one entry always matches
        rows.append(
            (
                recording,
                " > ".join(truth),
                " > ".join(decoded),
                edit_distance(truth, decoded),
                match,
                verdict,
            )
        )
    table = pd.DataFrame(rows, columns=["recording", "cued", "decoded", "edit distance", "nearest composite", "right"])
    note = (
        f"Each decoded sequence is matched to the nearest of {len(dictionary)} composite action(s); a tie matches none."
    )
    return Table("sequences", "Decoded sequences", table, note)


def _search_table(inputs: ReportInputs[Study]) -> list[Table]:
    rows = []
    for (variant, fold), trial in inputs.results.search_trials.items():
        validation = inputs.results.predictions(part="validation", variant=variant, fold=fold)
        rows.append({"fold": fold + 1, **trial._asdict(), "validation accuracy (%)": _percent(validation)})
    return [Table("search", "Optuna's trials", pd.DataFrame(rows), "The best of each fold is used.")] if rows else []


def _signal_figures(inputs: ReportInputs[Study], after: View) -> list[Figure]:
    windows, row = inputs.windows, inputs.example
    window = windows.take(after, np.array([row.name]))[0]
    channel, hamming = int(window.std(axis=1).argmax()), np.hamming(window.shape[1])
    framing = {
        "one window": window[channel],
        "Hamming window": hamming,
        "their product": window[channel] * hamming,
    }
    first = row["origin"] + row["start"]
    plain, denoised = (view.array()[first : first + 5 * window.shape[1], channel] for view in (windows.signal, after))
    denoising = {
        "drift and mains removed": plain,
        "denoised": denoised,
        "what denoising removed": plain - denoised,
    }
    return [
        Figure("window", "Framing", figures.traces(framing, windows.rate_hz)),
        Figure("denoising", "Wavelet denoising", figures.traces(denoising, windows.rate_hz)),
    ]


def _sections(inputs: ReportInputs[Study], denoised: View) -> ReportSections:
    index, vote = inputs.windows.index, inputs.settings.decoding.vote
    names = ("single", "no_transfer", "transfer", "transfer_no_denoising")
    plain = {variant: inputs.results.predictions(variant=variant) for variant in names}
    voted = {variant: _voted(frame, vote) for variant, frame in plain.items()}
    main = voted["transfer"]
    steady = voted["single"][index["is_steady"].to_numpy()[voted["single"]["window"]]]
    actions = 100 * pd.DataFrame({"single (%)": recall_by_class(steady), "composite (%)": recall_by_class(main)})
    actions = actions.set_axis(actions.index.astype(str)).rename_axis("action")
    overall = pd.DataFrame(
        [(_percent(steady), _percent(main)), (np.nan, 92.0)], ["all actions", "published"], actions.columns
    )
    voting = pd.DataFrame(
        [(v, _percent(plain[v]), _percent(voted[v])) for v in names[:3]],
        columns=["training", "without voting (%)", "with voting (%)"],
    )
    cues = pd.Categorical.from_codes(index["cue"].to_numpy()[main["window"]], dtype=main["truth"].dtype)
    against_cues, sequences = _percent(main.assign(truth=cues)), _sequences(inputs, main)
    gate = (
        f"The gate called {main['silent'].mean():.0%} of the windows rest."
        if inputs.windows.rest is not None
        else "There is no rest class, so no gate."
    )
    return ReportSections(
        "held_out_repetitions",
        lambda predictions: _voted(predictions, vote),
        tables=[
            Table(
                "actions",
                inputs.title("Single against composite actions"),
                pd.concat([actions, overall]).rename_axis("action").reset_index(),
                "Single: the model of steady actions, on steady windows. Composite: the transferred model, on "
                "whole sequences.",
            ),
            _table4(inputs, voted),
            Table("voting_and_transfer", "Voting and transfer, on whole sequences", voting),
            sequences,
            *_search_table(inputs),
        ],
        figures=[
            Figure("actions", "Single against composite actions", figures.bars(actions, "accuracy (%)", top=100)),
            *_signal_figures(inputs, denoised),
        ],
        notes=[
            f"Every window of a test sequence is scored, after a vote over {vote} decisions; so is the "
            f"baseline's. {gate}",
            "The truth changes when the detector sees the muscles follow a cue. Against the cues themselves, "
            f"accuracy is {against_cues:.1f}%.",
        ],
        metrics={
            "accuracy_against_cues": against_cues / 100,
            "edit_distance": float(sequences.frame["edit distance"].mean()),
        },
    )


def evaluate(denoised: ViewStore, **stored: Any) -> Report:
    inputs = ReportInputs[Study](**stored)
    return study_report(inputs, _sections(inputs, denoised.of("denoised", inputs.windows, inputs.windows.folds[0])))
