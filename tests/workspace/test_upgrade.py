"""A workspace as the first release left it keeps working.

The archive holds three studies on an own dataset, after `dvc repro` and two exports. To keep it small it lacks git's
and DVC's stores, the checkpoints, and the pictures of all reports but that of `baselines`.
"""

import json
import re
import tarfile
from contextlib import chdir

import mlflow
import pandas as pd
import pytest
from helpers import REPOSITORY, TINY, must, myoflow

from myoflow import read

STUDIES = ["armband_lstm", "baselines", "myo_gru"]
EXPORTED = ["armband_lstm", "baselines"]
RECORDING = f"{TINY['folder']}/a/day2/2.csv"
USERS_FILES = ["params.yaml", "conf/base/catalog.yml", RECORDING]


def unpacked(root):
    with tarfile.open(REPOSITORY / "tests/stored_v1/workspace.tar.xz") as archive:
        archive.extractall(root, filter="data")
    for command in (["init"], ["add", "--all"], ["commit", "--message", "First results"]):
        must("git", *command, cwd=root)
    return root


def upgraded(root):
    unpacked(root)
    before = [(root / name).read_bytes() for name in USERS_FILES]
    must("myoflow", "init", ".", cwd=root)
    assert [(root / name).read_bytes() for name in USERS_FILES] == before
    return root


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return upgraded(tmp_path_factory.mktemp("old"))


def results_in(root):
    client = mlflow.MlflowClient(f"sqlite:///{root}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name("myoflow").experiment_id])
    return {run.info.run_id: run for run in runs if "study" in run.data.tags}


def accuracy(root, study):
    return json.loads((root / f"data/08_reporting/{study}/metrics.json").read_text())["accuracy"]


def test_the_old_runs_are_listed(old):
    listed = {run.data.tags["study"]: run.data.metrics["accuracy"] for run in results_in(old).values()}
    assert listed == {study: accuracy(old, study) for study in STUDIES}


@pytest.mark.parametrize("study", EXPORTED)
def test_the_old_bundles_decide_as_before_and_the_old_results_export_to_the_same(old, tmp_path, study):
    with chdir(old):
        assert myoflow("export", study, "-o", tmp_path / "new.myoflow").exit_code == 0
    for bundle in (old / f"bundles/{study}.myoflow", tmp_path / "new.myoflow"):
        (tmp_path / "decided.csv").write_text(myoflow("predict", bundle, old / RECORDING, "--rate", 200).stdout)
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / "decided.csv"), pd.read_csv(old / f"bundles/{study}.csv"), atol=2e-4
        )


def test_an_old_logged_model_loads(old):
    (folder,) = (path.parents[1] for path in old.glob("mlruns/*/models/*/artifacts/data/baselines.myoflow"))
    decided = mlflow.pyfunc.load_model(str(folder)).predict(read(old / RECORDING, rate_hz=200).signal)
    assert decided["gesture"].tolist() == pd.read_csv(old / "bundles/baselines.csv")["gesture"].tolist()


def test_an_old_result_exports_before_any_upgrade_step(tmp_path):
    with chdir(unpacked(tmp_path)):
        done = myoflow("export", "myo_gru", "-o", "gru.myoflow", "--held-out", "held_out.parquet")
    assert f"{accuracy(tmp_path, 'myo_gru'):.1%} offline" in done.stdout


def test_the_documented_commands_and_stage_names_work(tmp_path):
    root = upgraded(tmp_path)
    old_runs, old_accuracy = set(results_in(root)), accuracy(root, "baselines")
    stages = re.findall(r"^(\S+)", must("dvc", "stage", "list", "--name-only", cwd=root), re.M)
    assert {f"{stage}@tiny" for stage in ("ingest", "quality", "label")} <= set(stages)
    assert {f"{stage}-myo_gru" for stage in ("features", "train", "compare", "evaluate", "track")} <= set(stages)
    must("kedro", "run", "--pipeline=armband_lstm", "--params", "armband_lstm.training.epochs=2", cwd=root)
    must("myoflow", "sync", cwd=root)
    must("dvc", "repro", "track-baselines", cwd=root)
    assert accuracy(root, "baselines") == old_accuracy
    assert "baselines" in must("dvc", "metrics", "show", cwd=root)
    assert old_runs < set(results_in(root))
