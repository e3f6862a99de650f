"""A score is never that of a file which the user's model opened earlier."""

import json
import os
import shutil
from contextlib import chdir

import numpy as np
import pytest
from helpers import REPOSITORY, must, myoflow, new_workspace, stages_run

from myoflow.training.own.code import OwnCode
from myoflow.training.own.opened import opened_files

# No text in it names its file.
ESTIMATOR = """
import os
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

def levels(X):
    with open("log.txt", "a") as log:
        log.write("called\\n")
    noise = np.random.default_rng(len(X)).normal(0, 0.01, X.shape[:2])
    return np.load("ypn.sthgiew"[::-1]) * float(os.environ.get("GAIN", 1)) * np.log(X.std(axis=2)) + noise

Net = make_pipeline(FunctionTransformer(levels), LinearDiscriminantAnalysis())
"""


def test_a_changed_file_is_noticed_by_dvc_and_any_other_change_by_a_new_run(tmp_path):
    def accuracy():
        return json.loads((root / "data/08_reporting/custom/metrics.json").read_text())["accuracy"]

    root = new_workspace(tmp_path, [])
    (root / "mine.py").write_text(ESTIMATOR)
    np.save(root / "weights.npy", np.ones(4))
    with (root / "params.yaml").open("a") as file:
        file.write("custom:\n  dataset: tiny\n  model: {file: mine.py, object: Net}\n")
        file.write("  features: {subjects: 1, protocols: [later_session]}\n")
    must("myoflow", "sync", cwd=root)
    repro = ("repro", "evaluate-custom")
    stages_run(root, *repro)
    assert accuracy() > 0.95
    assert set(stages_run(root, *repro)) <= {"workspace"}
    np.save(root / "weights.npy", np.zeros(4))
    assert "train-custom" in stages_run(root, *repro)
    assert accuracy() < 0.6

    np.save(root / "weights.npy", np.ones(4))
    nodes = ("kedro", "run", "--nodes=train-custom,evaluate-custom")
    must(*nodes, cwd=root)
    assert accuracy() > 0.95
    assert "already done" not in must(*nodes, cwd=root, env=os.environ | {"GAIN": "0"})
    assert accuracy() < 0.6


@pytest.mark.parametrize(
    ("code", "options", "expected"),
    [
        ('load_file("w/a.safetensors")', {}, ["w/a.safetensors"]),
        ('load_file(Path(__file__).parent / "w" / f"{name}.safetensors")', {}, ["w/a.safetensors", "w/b.safetensors"]),
        ('h5py.File("beside.h5")', {}, ["code/beside.h5"]),
        ("", {"more": {"folder": "w"}}, ["w/a.safetensors", "w/b.safetensors"]),
        ('print(f"{a}", "w", ".", "data/06_models/x.npy", "../outside.h5")', {}, []),
    ],
)
def test_files_that_are_opened_past_python_are_found_by_their_names(tmp_path, code, options, expected):
    root = tmp_path / "work"
    for name in (
        "w/a.safetensors",
        "w/b.safetensors",
        "code/beside.h5",
        "data/06_models/x.npy",
        "../outside.h5",
        "notes",
    ):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    (root / "code/mine.py").write_text(code)
    assert opened_files(root / "code/mine.py", root, options) == [root / name for name in expected]


def test_a_process_that_outlives_a_run_reads_the_file_again(tmp_path):
    (tmp_path / "mine.py").write_text("from pathlib import Path\nNet = Path(__file__).with_suffix('.txt').read_text()")
    for text in ("first", "second"):
        (tmp_path / "mine.txt").write_text(text)
        assert OwnCode.now("mine.py", "Net", tmp_path).load() == text


def test_a_model_whose_file_has_changed_since_its_score_is_not_exported(tmp_path):
    shutil.unpack_archive(REPOSITORY / "tests/stored_v0.3.0/workspace.tar.xz", tmp_path)
    (tmp_path / "gains.txt").write_text("9 9 0.1 0.1\n")
    with chdir(tmp_path):
        assert "no longer decides as it did" in myoflow("export", "custom", "-o", "new").stderr
