"""A workspace is cloned, moved, copied for experiments and run from inside, with real DVC, Kedro and MLflow."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import TINY, commit, edit, mlflow_results, must, myoflow, new_workspace, run, stages_run, write_sequence

UP_TO_DATE = "Data and pipelines are up to date.\n"


def recordings(root):
    folder = root / TINY["folder"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """After `dvc repro`, a commit and `dvc push`. The scoreboard's settings are there, and it has never run."""
    root = new_workspace(tmp_path_factory.mktemp("original"), ["baselines", "robust"])
    must("dvc", "remote", "add", "--default", "store", str(tmp_path_factory.mktemp("remote")), cwd=root)
    must("dvc", "repro", cwd=root)
    commit(root)
    must("dvc", "push", cwd=root)
    return root


@pytest.fixture
def root(original, tmp_path):
    return shutil.copytree(original, tmp_path / "work")


def test_dvc_finds_nothing_amiss_after_a_run(root):
    assert must("dvc", "status", cwd=root) == UP_TO_DATE
    assert "ERROR" not in must("dvc", "pull", cwd=root) + must("dvc", "checkout", "--force", cwd=root)
    assert must("git", "status", "--short", cwd=root) == ""
    assert not any(path.is_symlink() for path in root.rglob("*"))


def test_the_scoreboard_joins_dvc_when_it_is_wanted(root):
    must("myoflow", "sync", "--scoreboard", cwd=root)
    assert stages_run(root, "repro", "scoreboard/dvc.yaml:scoreboard-ingest-handsigns")[-1].endswith("ingest-handsigns")
    assert (root / "data/scoreboard/recordings/handsigns/dataset.json").is_file()


def test_a_clone_gets_the_recordings_and_trains_nothing(original, tmp_path):
    must("git", "clone", str(original), "clone", cwd=tmp_path)
    clone = tmp_path / "clone"
    must("dvc", "pull", cwd=clone)
    assert stages_run(clone) == ["workspace", "copy@tiny", "track-baselines", "track-robust"]
    assert recordings(clone) == recordings(original)
    assert must("dvc", "status", cwd=clone) == UP_TO_DATE
    assert len(mlflow_results(clone)[1]) == 2


def test_init_in_a_clone_fetches_the_recordings(original, tmp_path):
    must("git", "clone", str(original), "clone", cwd=tmp_path)
    must("myoflow", "init", ".", cwd=tmp_path / "clone")
    assert recordings(tmp_path / "clone") == recordings(original)


def test_nothing_deletes_or_reverts_a_recording_that_was_made_a_moment_ago(root):
    for name in ("a/day1/4.csv", "b/day2/1.csv"):
        write_sequence(root / TINY["folder"] / name, np.random.default_rng(list(name.encode())))
    before = recordings(root)
    for command in ("dvc checkout --force", "dvc pull --force", "myoflow init .", "dvc repro list@tiny"):
        must(*command.split(), cwd=root)
        assert recordings(root) == before, command
    must("git", "checkout", "dvc.lock", cwd=root)
    for command in ("dvc checkout --force", "myoflow init .", "dvc repro list@tiny"):
        must(*command.split(), cwd=root)
        assert recordings(root) == before, f"{command}, at the older version"


def test_no_output_takes_the_place_of_a_recording(root, monkeypatch):
    monkeypatch.chdir(root)
    before, recording = recordings(root), f"{TINY['folder']}/a/day1/1.csv"
    for arguments in (
        ["export", "robust", "-o", recording],
        ["export", "robust", "-o", "robust.myoflow", "--held-out", recording],
        ["calibrate", "robust.myoflow", TINY["folder"], "-o", recording],
        ["inspect", recording, "--rate", 200, "--html", recording],
    ):
        assert "is not replaced" in myoflow(*arguments).stderr
    shutil.copytree(TINY["folder"], "data/04_feature/robust/mine")
    edit(root / "params.yaml", TINY["folder"], "data/04_feature/robust/mine")
    assert "which the pipeline replaces" in run("kedro", "run", cwd=root).stdout
    assert recordings(root) == before
    assert (root / "data/04_feature/robust/mine/a/day1/1.csv").is_file()


def test_a_folder_outside_is_said_not_to_be_versioned(root, tmp_path):
    outside = shutil.move(root / TINY["folder"], tmp_path / "outside")
    edit(root / "params.yaml", TINY["folder"], str(outside))
    for command in (["myoflow", "sync"], ["dvc", "repro", "copy@tiny"]):
        assert "outside the workspace, so it is not versioned" in must(*command, cwd=root)
    assert not list(root.glob("data/00_copies/**/*.csv"))


def test_experiments_run_in_passing_copies_and_are_logged_at_home(root):
    write_sequence(root / TINY["folder"] / "a/day1/4.csv", np.random.default_rng(4))
    write_sequence(root / TINY["folder"] / "a/day1/1.csv", np.random.default_rng(5))
    (root / TINY["folder"] / "b/day1/1.csv").unlink()
    before = recordings(root)
    output = must("dvc", "exp", "run", "--temp", "-S", "baselines.training.trees=2", "track-baselines", cwd=root)
    assert "ingested 12 recordings" in output
    must("dvc", "exp", "run", "--queue", "-S", "baselines.training.trees=3,4", "track-baselines", cwd=root)
    must("dvc", "exp", "run", "--run-all", "--jobs", "2", cwd=root)
    client, runs = mlflow_results(root)
    tried = {run.data.params["training.trees"]: run for run in runs if run.data.tags["study"] == "baselines"}
    assert sorted(tried) == ["2", "3", "4", "5"]
    assert tried["2"].data.tags["dataset_hash"] != tried["5"].data.tags["dataset_hash"]  # the changes count
    assert "report.html" in [artifact.path for artifact in client.list_artifacts(tried["4"].info.run_id)]
    assert len(must("dvc", "exp", "list", "--name-only", cwd=root).split()) == 3
    assert recordings(root) == before


def test_an_experiment_keeps_its_recordings_when_one_is_edited_in_place(root):
    passing = root / ".dvc/tmp/exps/standalone/copy"
    must("git", "clone", str(root), str(passing), cwd=root)
    must("kedro", "prepare", cwd=passing)
    before = recordings(root)
    with (root / TINY["folder"] / "a/day1/1.csv").open("a") as recording:
        recording.write("1,2,3,4,rest\n")
    assert recordings(passing) == before != recordings(root)


def test_an_experiment_can_be_the_first_thing_that_runs(tmp_path):
    root = new_workspace(tmp_path, ["baselines"])
    assert "ingested 12 recordings" in must("dvc", "exp", "run", "--temp", "ingest@tiny", cwd=root)


def test_a_percent_sign_in_a_workspaces_path_keeps_its_store_at_home(tmp_path):
    (root := tmp_path / "my%20work").mkdir()
    must("kedro", "run", "--pipeline=baselines", cwd=new_workspace(root, ["baselines"]))
    assert len(mlflow_results(root)[1]) == 1
    assert list(root.glob("mlruns/**/report.html"))
    assert list(tmp_path.iterdir()) == [root]


def test_mlflow_follows_a_renamed_workspace(root, tmp_path):
    must("myoflow", "init", ".", cwd=root)
    renamed = root.rename(tmp_path / "re named%20ä")
    must(
        "kedro",
        "run",
        "--nodes=train-baselines,evaluate-baselines,track-baselines",
        "--params=baselines.training.trees=2",
        cwd=renamed,
    )
    client, runs = mlflow_results(renamed)
    assert len(runs) == 3
    for logged in runs:
        assert logged.info.artifact_uri.startswith(renamed.as_uri())
        assert "report.html" in [artifact.path for artifact in client.list_artifacts(logged.info.run_id)]
    assert not root.exists()
    assert not list(tmp_path.glob("re named ä*")) + list(tmp_path.glob("*%25*"))


SESSION = """
from kedro.framework.session import KedroSession
from kedro.framework.startup import bootstrap_project
bootstrap_project(sys.argv[1])
with KedroSession.create(sys.argv[1]) as session:
    session.run(pipeline_names=["baselines"])
"""


@pytest.mark.parametrize("how", ["command", "session"])
def test_a_run_from_a_subfolder_uses_the_workspaces_data_and_store(root, how):
    inside = root / "notebooks"
    inside.mkdir()
    shutil.rmtree(root / "mlruns")
    (root / "mlflow.db").unlink()
    session = [sys.executable, "-c", f"import sys{SESSION}", str(root)]
    output = must(*session if how == "session" else ["kedro", "run", "--pipeline=baselines"], cwd=inside)
    assert "Loading data from" not in output
    assert "Wrote" in must("myoflow", "export", "baselines", "-o", "model.myoflow", cwd=inside)
    assert [path.name for path in inside.iterdir()] == ["model.myoflow"]
    (logged,) = mlflow_results(root)[1]
    assert Path(logged.info.artifact_uri).is_relative_to(root / "mlruns")


def test_the_parallel_runner_gives_the_same_results_and_the_same_errors(original, root):
    for folder in ("data/06_models", "data/08_reporting", ".myoflow/checkpoints/baselines", "mlruns"):
        shutil.rmtree(root / folder)
    (root / "mlflow.db").unlink()
    must("kedro", "run", "--runner", "ParallelRunner", cwd=root)
    for metrics in (f"data/08_reporting/{study}/metrics.json" for study in ("baselines", "robust")):
        assert json.loads((root / metrics).read_text()) == json.loads((original / metrics).read_text())
    assert len(mlflow_results(root)[1]) == 2

    parallel = ("kedro", "run", "--runner=ParallelRunner")
    failed = run(*parallel, "--nodes=features-robust", "--params=robust.features.window_ms=9000", cwd=root)
    assert failed.stdout.startswith("Error: robust cannot run on tiny: its window of 9000 ms")
    (root / TINY["folder"] / "a/day1/4.csv").write_text("emg0,emg1\nnot numbers\n")
    for command in (parallel, ("kedro", "run")):
        failed = run(*command, "--nodes=ingest-tiny", cwd=root)
        assert failed.stdout.startswith("Error: ingest-tiny: tiny: 1 of 13 files cannot be ingested")
