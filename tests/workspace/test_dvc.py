"""What re-runs in a real DVC repository, with a copy of the source that the test edits."""

import json
import shutil

import numpy as np
import pytest
from helpers import (
    REPOSITORY,
    STUDIES,
    TINY,
    commit,
    edit,
    mlflow_results,
    must,
    new_workspace,
    run,
    stages_run,
    tiny_params,
    write_sequence,
)
from ruamel.yaml import YAML

from myoflow.workspace import creation

GRU_ONWARDS = ["train-myo_gru", "evaluate-myo_gru", "track-myo_gru", "index"]


def with_own_source(root, studies):
    shutil.copytree(REPOSITORY / "src", root / "src", ignore=shutil.ignore_patterns("__pycache__"))
    (root / "pyproject.toml").write_text(creation._KEDRO_PROJECT.format(version="1.7.0").replace('"."', '"src"'))
    return new_workspace(root, studies)


def test_dvc_caches_restores_and_shares_every_stage(tmp_path):
    root = with_own_source(tmp_path / "work", ["baselines", "myo_gru"])

    def dvc(*arguments):
        return must("dvc", *arguments, cwd=root)

    first = stages_run(root)
    assert [stage for stage in first if stage.startswith("ingest")] == ["ingest@tiny"]
    assert first.index("track-baselines") < first.index("train-myo_gru")
    assert stages_run(root) == []
    commit(root)
    assert "ingest@tiny" in dvc("dag", "--dot")
    assert len(json.loads(dvc("metrics", "show", "--json"))[""]["data"]) == 2
    assert "WARNING" not in dvc("plots", "show")
    assert "myo_gru-confusion" in (root / "dvc_plots/index.html").read_text()

    edit(root / "params.yaml", "checkpoint_seconds: 30", "checkpoint_seconds: 31")
    edit(root / "params.yaml", "learning_rate: 0.01\n", "learning_rate: 0.000001\n")
    assert stages_run(root) == GRU_ONWARDS
    assert "accuracy" in dvc("metrics", "diff")
    edit(root / "params.yaml", "learning_rate: 0.000001\n", "learning_rate: 0.01\n")
    assert stages_run(root) == ["track-myo_gru"]
    assert [run.data.tags["study"] for run in mlflow_results(root)[1]].count("myo_gru") == 2

    edit(root / "src/myoflow/models/vgg.py", "nn.ReLU()", "nn.GELU()")
    edit(root / "src/myoflow/models/gru.py", "units: int = 50", "units: int = 20")
    assert stages_run(root) == ["workspace", *GRU_ONWARDS]
    assert stages_run(root, "exp", "run", "-S", "myo_gru.training.epochs=2") == GRU_ONWARDS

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
    assert stages_run(root, "repro", "features-baselines") == [
        *("copy@tiny", "list@tiny", "ingest@tiny", "label@tiny", "features-baselines")
    ]


def test_a_new_wavelet_redraws_the_scalograms_and_a_new_learning_rate_nothing(tmp_path):
    root = new_workspace(tmp_path, ["capgmyo_inception"])
    upto = ("repro", "scalograms-capgmyo_inception")
    assert stages_run(root, *upto)[-2:] == ["pca-capgmyo_inception", "scalograms-capgmyo_inception"]
    edit(root / "params.yaml", "quick: 0.001", "quick: 0.002")
    assert stages_run(root, *upto) == []
    edit(root / "params.yaml", "wavelet_centre: 1.0", "wavelet_centre: 0.8")
    assert stages_run(root, *upto) == ["scalograms-capgmyo_inception"]


def test_no_feature_stage_depends_on_how_a_network_trains():
    stages = YAML(typ="safe").load(REPOSITORY / "dvc.yaml")["stages"]
    for study in STUDIES:
        watched = {study, f"{study}.training", f"{study}.training.learning_rate"}
        affected = {name for name, stage in stages.items() if watched & set(stage.get("params", ()))}
        assert affected == {f"train-{study}", f"evaluate-{study}"}


def test_a_block_that_is_given_per_profile_is_tracked_whole(tmp_path):
    raw = tiny_params(["armband_lstm"])
    raw["armband_lstm"]["features"] = {
        name: dict(raw["armband_lstm"]["features"]) for name in ("quick", "full", "paper")
    }
    for profile, block in raw["armband_lstm"]["features"].items():
        block |= {key: value[profile] for key, value in block.items() if isinstance(value, dict)}
    YAML().dump(raw, tmp_path / "params.yaml")
    creation.init(tmp_path)
    stage = YAML(typ="safe").load(tmp_path / "dvc.yaml")["stages"]["envelopes-armband_lstm"]
    assert "armband_lstm.features" in stage["params"]


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """The stages whose fingerprint changes with a source file."""
    root = with_own_source(tmp_path_factory.mktemp("edited"), STUDIES)

    def fingerprints():
        must("kedro", "prepare", cwd=root)
        return {path.name: path.read_text() for path in root.glob(".myoflow/fingerprints/*")}

    latest = fingerprints()

    def change(file):
        before = dict(latest)
        with (root / "src/myoflow" / file).open("a") as stream:
            stream.write("\n")
        latest.update(fingerprints())
        return {stage for stage in latest if latest[stage] != before[stage]} - {"package"}

    return change


@pytest.mark.parametrize(
    ("file", "stages"),
    [
        ("models/inception.py", {"train-capgmyo_inception"}),
        ("pipelines/capgmyo_inception/scalograms.py", {"scalograms-capgmyo_inception", "train-capgmyo_inception"}),
        ("signal/denoise.py", {"denoise-composite_convlstm"}),
        ("pipelines/myo_gru/results.py", {"evaluate-myo_gru"}),
        (
            "readers/edf.py",
            {"ingest", *(f"scoreboard-ingest-{n}" for n in ("handsigns", "3dc", "myo_armband", "ciil"))},
        ),
        ("live/page.js", set()),
    ],
)
def test_a_source_file_affects_only_the_stages_that_use_it(edited, file, stages):
    assert edited(file) == stages


def test_an_upgrade_is_never_recorded_under_the_old_fingerprints(tmp_path, monkeypatch):
    installed, root = tmp_path / "site/myoflow", tmp_path / "work"
    shutil.copytree(REPOSITORY / "src/myoflow", installed, ignore=shutil.ignore_patterns("__pycache__"))
    (installed / "template/conf/base").mkdir(parents=True)
    shutil.copy(REPOSITORY / "conf/base/catalog.yml", installed / "template/conf/base")
    root.mkdir()
    new_workspace(root, ["baselines"])
    monkeypatch.setenv("PYTHONPATH", str(installed.parent))
    stages_run(root, "repro", "label@tiny")

    edit(installed / "datasets/labelling.py", "_BEFORE_CUE_MS = 1000", "_BEFORE_CUE_MS = 900")
    stopped = run("dvc", "repro", "features-baselines", cwd=root)
    assert stopped.returncode != 0
    assert "Run the same command again" in stopped.stdout
    assert stages_run(root, "repro", "features-baselines") == ["workspace", "label@tiny", "features-baselines"]
