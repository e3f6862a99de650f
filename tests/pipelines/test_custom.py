"""The user's own model, from its file to a report."""

import json
from contextlib import chdir, suppress
from dataclasses import replace
from textwrap import dedent

import numpy as np
import pandas as pd
import psutil
import pytest
from helpers import (
    TINY,
    edit,
    emg,
    ingest,
    mlflow_results,
    must,
    myoflow,
    new_workspace,
    prepare_study,
    run,
    stages_run,
    tiny_params,
    train_study,
    wait_for,
    write_sequences,
)
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoflow import Decoder, MyoflowError
from myoflow.pipelines.custom.settings import OwnModel, Training
from myoflow.pipelines.custom.training import check, learner_of
from myoflow.training.export import checked_onnx, chosen_job
from myoflow.training.own.code import OwnCode
from myoflow.training.own.sources import own_sources
from myoflow.training.stored import load_model
from myoflow.workspace import params

NETWORK = """
from torch import nn

class Net(nn.Module):
    def __init__(self, n_channels, n_times, n_classes):
        super().__init__()
        self.head = nn.Linear(n_channels, n_classes)

    def forward(self, x):
        return self.head(x.std(dim=2).log())
"""
ESTIMATOR = """
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

def levels(X):
    return np.log(X.std(axis=2))

Net = make_pipeline(FunctionTransformer(levels), LinearDiscriminantAnalysis())
"""
# Unused, shared and lazy parameters, and a view of a convolution's output.
AWKWARD = """
from torch import nn

class Net(nn.Module):
    def __init__(self, n_channels, n_times, n_classes):
        super().__init__()
        self.unused, self.filters, self.head = nn.Linear(3, 3), nn.Conv2d(2, 4, 1), nn.LazyLinear(n_classes)
        self.again = self.filters

    def forward(self, x):
        levels = x.std(dim=2).log()[:, None, :, None].expand(-1, 2, -1, 2)
        return self.head(self.filters(levels).view(len(x), -1))
"""


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    write_sequences(raw := tmp_path_factory.mktemp("raw"))
    return ingest(tmp_path_factory.mktemp("tiny") / "store", **TINY | {"folder": raw})


def prepared(dataset, folder, source, **block):
    (folder / "mine.py").write_text(source)
    custom = {"dataset": "tiny", "model": {"file": "mine.py", "object": "Net"}, **block}
    return prepare_study("custom", dataset, folder, raw=tiny_params() | {"custom": custom})


@pytest.fixture(scope="module")
def windows(dataset, tmp_path_factory):
    return prepared(dataset, tmp_path_factory.mktemp("windows"), ESTIMATOR)[1]


def tried(windows, folder, source, training=None, **model):
    (folder / "mine.py").write_text(dedent(source))
    return check(windows, OwnModel(**{"file": "mine.py", "object": "Net"} | model), folder, Training(**training or {}))


@pytest.mark.parametrize(
    ("source", "old", "new", "said"),
    [
        (
            NETWORK,
            "x.std(dim=2)",
            "x.std(dim=1)",
            r"line 10: a batch of shape \(5, 4, 50\).* RuntimeError: mat1.*\n +return",
        ),
        (NETWORK, ".log())", ".log()).T", r"line 10: .* gave shape \(3, 5\). It must return a tensor of \(5, 3\)"),
        (NETWORK, ".log())", ".log()), x", "line 10: .* gave a tuple"),
        (NETWORK, ".log())", ".log()).squeeze()", r"line 10: a batch of shape \(1, 4, 50\).* gave shape \(3,\)"),
        (NETWORK, ".log())", ".log()).detach()", "line 10: no parameter has a part"),
        (NETWORK, ".log())", ".neg().log())", "line 10: .* NaN"),
        (NETWORK, "nn.Linear(", "nn.Lineal(", r"line 7: Net\(4, 50, 3\) gave AttributeError"),
        (NETWORK, "n_times, ", "", r"line 4: Net\(4, 50, 3\) gave TypeError"),
        (NETWORK, "def forward(self, x):", "def forward(self, x)", "line 9: importing it gave SyntaxError"),
        (NETWORK, "from torch", "from torche", "line 2: importing it gave ModuleNotFoundError"),
        (NETWORK, "from torch import nn", "raise SystemExit(0)", "line 2: importing it gave SystemExit"),
        (NETWORK, "class Net", "class Other", "has no 'Net'. Set custom.model.object to one of: Other"),
        (NETWORK, ".log())\n", ".log())\nNet = Net(4, 50, 3)", "Net is a Net object. Give a torch module's class"),
        (ESTIMATOR, "axis=2", "axis=3", r"line 8: fit on X of shape \(\d+, 4, 50\).* AxisError"),
        (ESTIMATOR, "FunctionTransformer(levels), ", "", "line 10: fit on X .* ValueError: Found array with dim 3"),
        (ESTIMATOR, "Net = make", "def Net():\n    make", "line 11: Net gave a NoneType"),
        (ESTIMATOR, "discriminant_analysis import", "linear_model import Ridge as", "line 10: predict gave an array"),
    ],
)
def test_a_fault_is_reported_at_the_users_own_line(windows, tmp_path, source, old, new, said):
    assert old in source
    with pytest.raises(MyoflowError, match=rf"^mine\.py.*{said}"):
        tried(windows, tmp_path, source.replace(old, new))


def test_a_fault_in_a_file_beside_it_is_reported_there_and_an_edit_is_seen_at_once(windows, tmp_path):
    (tmp_path / "parts").mkdir()
    for name, text in {"__init__": "from .sizes import AXIS", "sizes": "AXIS = 1 // 0", "unused": ""}.items():
        (tmp_path / f"parts/{name}.py").write_text(text)
    source = ESTIMATOR.replace("axis=2", "axis=AXIS") + "from parts import AXIS\n"
    with pytest.raises(MyoflowError, match=r"^parts/sizes.py, line 1: importing it gave ZeroDivisionError"):
        tried(windows, tmp_path, source)
    assert [path.stem for path in own_sources(tmp_path / "mine.py")] == ["mine", "__init__", "sizes"]
    edit(tmp_path / "parts/sizes.py", "1 // 0", "2 // 1")
    assert tried(windows, tmp_path, source)
    edit(tmp_path / "parts/sizes.py", "2 // 1", "3 // 1")
    with pytest.raises(MyoflowError, match="AxisError"):
        tried(windows, tmp_path, source)


def test_one_process_keeps_two_workspaces_files_of_the_same_name_apart(tmp_path):
    def loaded(number):
        (root := tmp_path / str(number)).mkdir(exist_ok=True)
        (root / "mine.py").write_text("from shared_name import VALUE")
        (root / "shared_name.py").write_text(f"VALUE = {number}")
        return OwnCode.now("mine.py", "VALUE", root).load()

    assert [loaded(number) for number in (1, 2, 1)] == [1, 2, 1]


def test_settings_that_cannot_take_effect_are_refused(windows, tmp_path):
    with pytest.raises(MyoflowError, match="has no use for epochs"):
        tried(windows, tmp_path, ESTIMATOR, {"epochs": 3, "seed": 1})
    with pytest.raises(MyoflowError, match="Invalid parameter 'widht'"):
        tried(windows, tmp_path, ESTIMATOR, options={"widht": 3})
    with pytest.raises(MyoflowError, match="other.py is not a file"):
        tried(windows, tmp_path, ESTIMATOR, file="other.py")
    with pytest.raises(MyoflowError, match="custom.model: is missing"):
        params.resolve(tiny_params() | {"custom": {"dataset": "tiny"}})


def test_it_gets_the_windows_and_folds_of_the_baselines_under_every_profile():
    raw = tiny_params() | {"custom": {"dataset": "tiny", "model": {"file": "mine.py", "object": "Net"}}}
    for profile in ("quick", "full", "paper"):
        settings = params.resolve(raw, {name: {"profile": profile} for name in ("custom", "baselines")})
        assert settings["custom"].features.model_dump() == settings["baselines"].features.model_dump()


def test_a_softmax_at_the_end_is_refused(windows, tmp_path):
    with pytest.raises(MyoflowError, match="line 10: it returns probabilities"):
        tried(windows, tmp_path, NETWORK.replace(".log())", ".log()).softmax(1)"))


@pytest.mark.parametrize(
    ("changed", "said", "is_random"),
    [
        ("x = nn.functional.dropout(x)", "line 10: eval mode gave different scores .* `dropout` stays random", True),
        ("x = x * __import__('random').random()", "line 11: eval mode gave different scores each time", True),
        (
            "x = x if x.abs().sum().item() else x + x.new_tensor(range(50))",
            "line 11: its export differs",
            False,
        ),
    ],
)
def test_a_module_that_cannot_be_exported_is_told_why(windows, tmp_path, caplog, changed, said, is_random):
    tried(windows, tmp_path, NETWORK.replace("        return", f"        {changed}\n        return"))
    assert ("cannot be exported" in caplog.text) == is_random
    weights = learner_of(windows, OwnModel(file="mine.py", object="Net"), Training(), tmp_path).untrained((4, 50), 3)
    weights = replace(weights, state={name: array.numpy() for name, array in weights.built().state_dict().items()})
    with pytest.raises(MyoflowError, match=rf"^mine\.py, {said}"):
        checked_onnx(weights, np.arange(3), windows.take(windows.signal, np.arange(0, 400, 50)))


def test_an_estimators_own_workers_end_with_the_run(tmp_path):
    root = new_workspace(tmp_path, [])
    bagged = """
import os, pathlib
from sklearn.ensemble import BaggingClassifier

class Noting(LinearDiscriminantAnalysis):
    def fit(self, X, y):
        pathlib.Path(f"{os.getpid()}.worker").touch()
        return super().fit(X, y)

Net = make_pipeline(FunctionTransformer(levels), BaggingClassifier(Noting(), 2, n_jobs=2))
"""
    (root / "mine.py").write_text(ESTIMATOR + bagged)
    with (root / "params.yaml").open("a") as file:
        file.write("custom:\n  dataset: tiny\n  model: {file: mine.py, object: Net}\n")
        file.write("  features: {subjects: 1, protocols: [later_session]}\n")
    must("sh", "-c", "timeout 200 kedro run --pipeline=custom --to-nodes=train-custom > log 2>&1", cwd=root, cold=True)
    workers = [int(note.stem) for note in root.glob("*.worker")]
    assert len(workers) >= 2
    wait_for(lambda: not any(map(is_running, workers)), 10)
    assert "leaked" not in (root / "log").read_text()


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def test_an_estimator_that_needs_more_than_a_few_windows_passes_its_trial(windows, tmp_path):
    needy = "from sklearn.decomposition import PCA\nfrom sklearn.svm import SVC\n"
    needy += "Net = make_pipeline(FunctionTransformer(lambda X: X.reshape(len(X), -1)), PCA(100), SVC())"
    assert tried(windows, tmp_path, ESTIMATOR + needy)


def test_an_estimator_decides_as_scikit_learn_does_on_the_same_folds(dataset, tmp_path, in_process):
    settings, windows = prepared(dataset, tmp_path, ESTIMATOR)
    results = train_study("custom", settings, windows, tmp_path)
    decided = results.predictions(probabilities=True, protocol="new_subject")
    fold, levels = windows.folds[-1], np.log(windows.take(windows.signal, windows.index.index).std(axis=2))
    lda = LinearDiscriminantAnalysis().fit(levels[fold.train], windows.index["label"][fold.train])
    np.testing.assert_allclose(decided.filter(like="p:"), lda.predict_proba(levels[fold.test]), atol=1e-5)
    assert not (tmp_path / "results/models").exists()
    with pytest.raises(MyoflowError, match="could only be stored as a pickle"):
        chosen_job(results, "new_subject", None, None)


def test_an_awkward_module_learns_and_its_stored_weights_run_no_code_by_themselves(dataset, tmp_path, in_process):
    block = {"features": {"protocols": ["later_session"]}, "training": {"learning_rate": 0.03}}
    settings, windows = prepared(dataset, tmp_path, AWKWARD, **block)
    settings["execution"] = settings["execution"].model_copy(update={"checkpoint_seconds": 0})
    results = train_study("custom", settings, windows, tmp_path)
    assert results.predictions().eval("truth == predicted").mean() > 0.95
    with pytest.raises(MyoflowError, match="not one of myoflow.models"):
        load_model(results.folder / results.jobs["model"][0]).classifier.module()


def test_a_block_gives_a_report_and_dvc_follows_the_users_files(tmp_path):
    root = new_workspace(tmp_path, [])
    (root / "mine.py").write_text(NETWORK.replace("dim=2", "dim=AXIS") + "from sizes import AXIS\n")
    (root / "sizes.py").write_text("AXIS = 1\n")
    with (root / "params.yaml").open("a") as file:
        file.write("custom:\n  dataset: tiny\n  audit: true\n  model: {file: mine.py, object: Net}\n")
        file.write("  features: {subjects: 1}\n  training: {learning_rate: 0.1}\n")
    must("myoflow", "sync", cwd=root)
    failed = run("dvc", "repro", cwd=root).stdout
    assert "check-custom: mine.py, line 10: " in failed
    assert "Traceback" not in failed
    assert "train-custom" not in failed

    edit(root / "sizes.py", "1", "2")
    assert "check-custom" in (again := stages_run(root))
    assert "features-custom" not in again
    folder = root / "data/08_reporting/custom"
    metrics, page = json.loads((folder / "metrics.json").read_text()), (folder / "report.html").read_text()
    assert min(metrics[key] for key in ("accuracy", "baseline_accuracy", "accuracy_later_session")) > 0.95
    assert "The main model is Net." in page
    assert "Net as a stream" in page and "false activations a minute" in page
    assert "false activations a minute" in pd.read_csv(folder / "tables/stream.csv")
    assert pd.read_csv(folder / "tables/audit.csv")["remark"].iloc[-1].startswith("not above chance")
    assert [logged.data.params["model.object"] for logged in mlflow_results(root)[1]] == ["Net"]
    with chdir(root):
        assert "100.0% live" in myoflow("export", "custom", "-o", tmp_path / "b").stdout
        edit(root / "mine.py", ".log()", ".log1p()")
        (root / "sizes.py").unlink()
        assert Decoder(tmp_path / "b").push(emg("fist", 200, np.random.default_rng(0)))[-1].gesture == "fist"
    assert "mine.py has changed" in run("myoflow", "export", "custom", "-o", "c", cwd=root).stdout

    (root / "sizes.py").write_text("AXIS = 2\n")
    assert stages_run(root, "repro", "train-custom") == ["workspace", "check-custom", "train-custom"]
