"""A workspace as each release left it keeps working.

Each archive holds some studies on an own dataset, after `dvc repro` and some exports. To keep it small it lacks git's
and DVC's stores, the checkpoints, the quality pages, and the pictures of all reports but that of `baselines`.
"""

import json
import re
import shutil
import tarfile
from contextlib import chdir
from typing import NamedTuple

import mlflow
import pandas as pd
import pytest
from helpers import REPOSITORY, TINY, commit, mlflow_results, must, myoflow

from myoflow import read
from myoflow.core.code import PACKAGE
from myoflow.workspace.dvc import HEADER


class Release(NamedTuple):
    folder: str
    studies: list[str]
    exported: list[str]
    with_stages: str  # one of its studies that has every usual stage


_OF_THE_SECOND = ["armband_lstm", "baselines", "custom", "robust"]
FIRST = Release("stored_v1", ["armband_lstm", "baselines", "myo_gru"], ["armband_lstm", "baselines"], "myo_gru")
SECOND = Release("stored_v0.2.0", _OF_THE_SECOND, _OF_THE_SECOND, "robust")
_OF_THE_THIRD = ["baselines", "custom", "regression", "robust"]
THIRD = Release("stored_v0.3.0", _OF_THE_THIRD, _OF_THE_THIRD, "robust")
RECORDING = f"{TINY['folder']}/a/day2/2.csv"
USERS_FILES = ["params.yaml", "conf/base/catalog.yml", RECORDING]


def unpacked(root, release=FIRST):
    with tarfile.open(REPOSITORY / "tests" / release.folder / "workspace.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # since Python 3.11.4
        archive.extractall(root)
    if release is FIRST:
        (root / ".myoflow/code").symlink_to(PACKAGE)
    must("git", "init", cwd=root)
    commit(root)
    return root


def upgraded(root, release):
    unpacked(root, release)
    before = [(root / name).read_bytes() for name in USERS_FILES]
    must("myoflow", "init", ".", cwd=root)
    assert [(root / name).read_bytes() for name in USERS_FILES] == before
    return root


@pytest.fixture(scope="module", params=[FIRST, SECOND, THIRD], ids=lambda release: release.folder)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def old(tmp_path_factory, release):
    return upgraded(tmp_path_factory.mktemp("old"), release)


def accuracy(root, study):
    return score_in(json.loads((root / f"data/08_reporting/{study}/metrics.json").read_text()))


def score_in(metrics):
    return metrics["accuracy" if "accuracy" in metrics else "r2"]


def test_the_old_runs_are_listed(old, release):
    client, runs = mlflow_results(old)
    for logged in runs:
        assert "metrics.json" in [artifact.path for artifact in client.list_artifacts(logged.info.run_id)]
    listed = {logged.data.tags["study"]: score_in(logged.data.metrics) for logged in runs}
    assert listed == {study: accuracy(old, study) for study in release.studies}


def test_the_old_bundles_decide_as_before_and_the_old_results_export_to_the_same(old, tmp_path, release):
    for study in release.exported:
        with chdir(old):
            assert myoflow("export", study, "-o", tmp_path / "new.myoflow").exit_code == 0
        for bundle in (old / f"bundles/{study}.myoflow", tmp_path / "new.myoflow"):
            (tmp_path / "decided.csv").write_text(myoflow("predict", bundle, old / RECORDING, "--rate", 200).stdout)
            pd.testing.assert_frame_equal(
                pd.read_csv(tmp_path / "decided.csv"), pd.read_csv(old / f"bundles/{study}.csv"), atol=2e-4
            )


def test_an_old_logged_model_loads(old, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{old}/mlflow.db")
    (model,) = (path.parents[2].name for path in old.glob("mlruns/*/models/*/artifacts/data/baselines.myoflow"))
    decided = mlflow.pyfunc.load_model(f"models:/{model}").predict(read(old / RECORDING, rate_hz=200).signal)
    assert decided["gesture"].tolist() == pd.read_csv(old / "bundles/baselines.csv")["gesture"].tolist()


def test_an_old_result_exports_before_any_upgrade_step(tmp_path, release):
    with chdir(unpacked(tmp_path, release)):
        done = myoflow("export", release.with_stages, "-o", "new.myoflow", "--held-out", "held_out.parquet")
    assert f"{accuracy(tmp_path, release.with_stages):.1%} offline" in done.stdout


def test_the_documented_commands_and_stage_names_work(tmp_path, release):
    root = upgraded(tmp_path, release)
    old_runs, old_accuracy = {logged.info.run_id for logged in mlflow_results(root)[1]}, accuracy(root, "baselines")
    stages = re.findall(r"^(\S+)", must("dvc", "stage", "list", "--name-only", cwd=root), re.M)
    assert {f"{stage}@tiny" for stage in ("ingest", "quality", "label")} <= set(stages)
    usual = ("features", "train", "compare", "evaluate", "track")
    assert {f"{stage}-{release.with_stages}" for stage in usual} <= set(stages)
    network = "armband_lstm" if "armband_lstm" in release.studies else "custom"
    must("kedro", "run", f"--pipeline={network}", "--params", f"{network}.training.epochs=1", cwd=root)
    must("myoflow", "sync", cwd=root)
    must("dvc", "repro", "track-baselines", cwd=root)
    assert accuracy(root, "baselines") == old_accuracy
    assert "baselines" in must("dvc", "metrics", "show", cwd=root)
    assert old_runs < {logged.info.run_id for logged in mlflow_results(root)[1]}
    assert not any(path.is_symlink() for path in root.rglob("*"))


def test_an_old_run_is_completed_and_not_doubled_when_its_result_is_made_again(tmp_path, release):
    root = upgraded(tmp_path, release)
    before = {logged.data.tags["study"]: logged for logged in mlflow_results(root)[1]}
    must("kedro", "run", "--pipeline=baselines", cwd=root)
    (after,) = (logged for logged in mlflow_results(root)[1] if logged.data.tags["study"] == "baselines")
    old = before["baselines"]
    assert (after.info, after.data.params) == (old.info, old.data.params)
    assert after.data.metrics.items() >= old.data.metrics.items()
    assert after.data.tags["mlflow.note.content"].startswith(f"Accuracy {old.data.metrics['accuracy']:.1%}")
    assert after.inputs.dataset_inputs[0].dataset.name == "tiny"


def test_paths_that_the_user_set_in_the_old_catalog_are_kept(tmp_path, release):
    catalog = unpacked(tmp_path, release) / "conf/base/catalog.yml"
    catalog.write_text(catalog.read_text().replace("data/06_models/", "elsewhere/"))
    (tmp_path / "data/06_models").rename(tmp_path / "elsewhere")
    with chdir(tmp_path):
        assert myoflow("init", ".").exit_code == myoflow("export", "baselines", "-o", "b.myoflow").exit_code == 0
    assert "elsewhere/baselines" in (tmp_path / "dvc.yaml").read_text()


def test_an_unused_scoreboard_of_an_earlier_release_costs_dvc_no_error(tmp_path):
    shutil.copy(REPOSITORY / "tests/stored_v1/params.yaml", tmp_path)
    (tmp_path / "scoreboard").mkdir()
    (tmp_path / "scoreboard/dvc.yaml").write_text(HEADER + "stages: {old: {cmd: kedro run, outs: [results]}}\n")
    must("myoflow", "init", ".", cwd=tmp_path)
    assert "scoreboard" not in must("dvc", "stage", "list", "--all", "--name-only", cwd=tmp_path)
