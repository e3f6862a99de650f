"""A real DVC repository, with a copy of the source that the test edits."""

import json
import re
import shutil

import mlflow
import numpy as np
from helpers import REPOSITORY, TINY, must, new_workspace, run, write_sequence

from myoflow.workspace import creation

GRU_ONWARDS = ["train-myo_gru", "evaluate-myo_gru", "track-myo_gru", "index"]


def test_dvc_caches_restores_and_shares_every_stage(tmp_path):
    root = tmp_path / "work"
    shutil.copytree(REPOSITORY / "src", root / "src", ignore=shutil.ignore_patterns("__pycache__"))
    (root / "pyproject.toml").write_text(creation._KEDRO_PROJECT.format(version="1.7.0").replace('"."', '"src"'))
    new_workspace(root, ["baselines", "myo_gru"])

    def dvc(*arguments):
        return must("dvc", *arguments, cwd=root)

    def stages_run(*arguments):
        return re.findall(r"Running stage '(.*?)'", dvc(*arguments or ["repro"]))

    def edit(path, old, new):
        assert old in (root / path).read_text()
        (root / path).write_text((root / path).read_text().replace(old, new))

    def logged():
        client = mlflow.MlflowClient(f"sqlite:///{root}/mlflow.db")
        return len(
            client.search_runs([client.get_experiment_by_name("myoflow").experiment_id], "tags.study = 'myo_gru'")
        )

    first = stages_run()
    assert [stage for stage in first if stage.startswith("ingest")] == ["ingest@tiny"]
    assert stages_run() == []
    must("git", "add", "--all", cwd=root)
    must("git", "commit", "--message", "First results", cwd=root)
    assert "ingest@tiny" in dvc("dag", "--dot")
    assert len(json.loads(dvc("metrics", "show", "--json"))[""]["data"]) == 2
    assert "WARNING" not in dvc("plots", "show")
    assert "myo_gru-confusion" in (root / "dvc_plots/index.html").read_text()

    edit("params.yaml", "checkpoint_seconds: 30", "checkpoint_seconds: 31")
    edit("params.yaml", "learning_rate: 0.01\n", "learning_rate: 0.000001\n")
    assert stages_run() == GRU_ONWARDS
    assert "accuracy" in dvc("metrics", "diff")
    edit("params.yaml", "learning_rate: 0.000001\n", "learning_rate: 0.01\n")
    assert stages_run() == ["track-myo_gru"]
    assert logged() == 2

    edit("src/myoflow/models/vgg.py", "nn.ReLU()", "nn.GELU()")
    edit("src/myoflow/models/gru.py", "units: int = 50", "units: int = 20")
    assert stages_run() == GRU_ONWARDS
    assert stages_run("exp", "run", "-S", "myo_gru.training.epochs=2") == GRU_ONWARDS

    dvc("remote", "add", "--default", "store", str(tmp_path / "remote"))
    dvc("push")
    report = (root / "data/08_reporting/myo_gru/report.html").read_bytes()
    for folder in (".dvc/cache", "data/06_models", "data/08_reporting"):
        shutil.rmtree(root / folder)
    dvc("pull")
    assert (root / "data/08_reporting/myo_gru/report.html").read_bytes() == report

    added = root / TINY["folder"] / "a/day1/4.csv"
    added.write_text("emg0,emg1\nnot numbers\n")
    failed = run("dvc", "repro", cwd=root)
    assert "4.csv" in failed.stdout
    assert "Traceback" not in failed.stdout
    dvc("checkout", "--force")
    assert len(list(root.glob("data/02_intermediate/tiny/*.parquet"))) == 12
    write_sequence(added, np.random.default_rng(7))
    assert stages_run("repro", "features-baselines") == [
        "list@tiny",
        "ingest@tiny",
        "label@tiny",
        "features-baselines",
    ]
