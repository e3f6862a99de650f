"""Killed runs, a second run, a full disk and a cluster: none changes a result."""

import os
import re
import resource
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pandas as pd
import pytest
from helpers import (
    TINY,
    ingest,
    must,
    new_workspace,
    prepare_study,
    run,
    train_study,
    wait_for,
    write_sequences,
)
from warm import python_running, warmed

from myoflow.training.worker import DONE

TRAIN = ("kedro", "run", "--nodes=train-myo_gru")
SLOW = "--params=myo_gru.training.epochs=60,execution.checkpoint_seconds=0.2"
DASK = "from dask.__main__ import main; main()"
OWN_MODEL = """
from torch import nn
from sizes import WIDTH

def net(n_channels, n_times, n_classes):
    return nn.Sequential(nn.Conv1d(n_channels, WIDTH, n_times), nn.Flatten(), nn.Dropout(), nn.Linear(WIDTH, n_classes))
"""


def predictions(root, study="myo_gru"):
    return pd.read_parquet(root / "data/06_models" / study / "predictions.parquet")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    root = new_workspace(tmp_path_factory.mktemp("unbroken"), ["myo_gru"])
    must("kedro", "run", "--to-nodes=train-myo_gru", SLOW, cwd=root)
    return root


@pytest.fixture
def untrained(unbroken, tmp_path):
    return shutil.copytree(
        unbroken, tmp_path / "copy", symlinks=True, ignore=shutil.ignore_patterns("checkpoints", "06_models")
    )


def saved_epochs(root):
    return list(root.glob(".myoflow/checkpoints/*/*/epoch.safetensors"))


def test_a_killed_run_resumes_and_a_second_run_is_turned_away(unbroken, untrained):
    with subprocess.Popen([*TRAIN, f"{SLOW},execution.workers=1"], cwd=untrained, stdout=subprocess.PIPE) as first:
        wait_for(lambda: saved_epochs(untrained))
        second = run(*TRAIN, SLOW, cwd=untrained)
        wait_for(lambda: list(untrained.glob(f".myoflow/checkpoints/*/*/{DONE}")))
        first.kill()
        first.communicate(timeout=20)  # the pipe closes only once the workers are gone too
    assert second.returncode == 1
    assert "another run is using" in second.stdout
    assert "1 of 2 jobs are already done" in must(*TRAIN, SLOW, cwd=untrained)
    pd.testing.assert_frame_equal(predictions(untrained), predictions(unbroken), check_exact=True)


@pytest.mark.skipif(sys.platform != "linux", reason="only there are workers forked")
@pytest.mark.parametrize(("loaded", "forks"), [("json", True), ("sklearn", False)])
def test_workers_are_forked_only_before_openmp_can_have_run(tmp_path, loaded, forks):
    script = f"""
import os, {loaded}
from myoflow.training import pools, settings
os.inherited = True
with pools.worker_pool(settings.Execution(workers=1, scheduler=None, checkpoint_seconds=1), 0) as workers:
    print(workers.executor.submit(eval, "hasattr(__import__('os'), 'inherited')").result())
"""
    assert must(sys.executable, "-c", script, cwd=tmp_path) == f"{forks}\n"


def test_a_worker_that_reports_its_progress_leaves_no_noise(tmp_path):
    (tmp_path / "script.py").write_text("""
import logging, sklearn
from myoflow.core.progress import progress
from myoflow.training import pools, settings
logging.basicConfig(level=logging.INFO)

def work():
    logging.getLogger("myoflow.any").info("a summary")
    return sum(progress("adding", range(4)))

if __name__ == "__main__":
    with pools.worker_pool(settings.Execution(workers=1, scheduler=None, checkpoint_seconds=1), 0) as workers:
        print(workers.executor.submit(work).result())
""")
    assert must(sys.executable, "script.py", cwd=tmp_path) == "6\n"


def test_a_failed_write_costs_no_training_and_keeps_the_old_result(unbroken):
    before = predictions(unbroken)
    full = run(
        *TRAIN,
        SLOW,
        cwd=unbroken,
        cold=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert full.returncode == 1
    assert "Free some space" in full.stdout
    assert "Traceback" not in full.stdout
    assert "2 of 2 jobs are already done" in full.stdout
    assert os.listdir(unbroken / "data/06_models") == ["myo_gru"]  # noqa: PTH208
    pd.testing.assert_frame_equal(predictions(unbroken), before)


@contextmanager
def dask_cluster(n_workers, folder):
    """Its address, and its workers, which start in `folder`."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        command = [*python_running(DASK), "worker", cluster.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=folder) for _ in range(n_workers)]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == n_workers)
            yield cluster.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_dask_gives_the_same_result_although_a_worker_is_killed(unbroken, untrained, tmp_path):
    with (
        dask_cluster(2, tmp_path) as (address, workers),
        subprocess.Popen([*TRAIN, f"{SLOW},execution.scheduler={address}"], cwd=untrained, env=warmed()) as client,
    ):
        wait_for(lambda: len(saved_epochs(untrained)) == 2)
        workers[0].kill()
        assert client.wait(timeout=200) == 0
    pd.testing.assert_frame_equal(predictions(untrained), predictions(unbroken), check_exact=True)


def test_a_scheduler_that_dies_is_explained_and_the_run_resumes(unbroken, untrained, tmp_path):
    pytest.importorskip("distributed")
    dask, known = python_running(DASK), tmp_path / "scheduler.json"
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0", f"--scheduler-file={known}"]
    scheduler = subprocess.Popen([*dask, "scheduler", "--port=0", *local], cwd=tmp_path)
    worker = subprocess.Popen([*dask, "worker", "--nthreads=1", "--no-nanny", *local], cwd=tmp_path)
    try:
        address = wait_for(lambda: known.exists() and re.search(r"tcp://[\d.:]+", known.read_text()))[0]
        command = [*TRAIN, f"{SLOW},execution.scheduler={address}"]
        client = subprocess.Popen(
            command, cwd=untrained, env=warmed(), text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        wait_for(lambda: saved_epochs(untrained))
        scheduler.kill()
        printed = client.communicate(timeout=200)[0]
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    assert (client.returncode, "Traceback" in printed) == (1, False), printed
    assert f"scheduler at {address} no longer answers. Finished work is kept" in printed
    must(*TRAIN, SLOW, cwd=untrained)
    pd.testing.assert_frame_equal(predictions(untrained), predictions(unbroken), check_exact=True)


def test_the_users_own_model_starts_on_dask_is_killed_and_resumes_here(tmp_path):
    (root := tmp_path / "work").mkdir()
    new_workspace(root, [])
    (root / "sizes.py").write_text("WIDTH = 8")
    (root / "mine.py").write_text(OWN_MODEL)
    with (root / "params.yaml").open("a") as file:
        file.write("custom:\n  dataset: tiny\n  model: {file: mine.py, object: net}\n  training: {epochs: 100}\n")
        file.write("  features: {subjects: 1, protocols: [later_session]}\n")
    must("kedro", "run", "--to-nodes=train-custom", cwd=root)
    expected, train = predictions(root, "custom"), ("kedro", "run", "--nodes=train-custom")
    shutil.rmtree(root / ".myoflow/checkpoints")
    with dask_cluster(1, tmp_path) as (address, _):
        on_dask = f"--params=execution.checkpoint_seconds=0,execution.scheduler={address}"
        client = subprocess.Popen([*train, on_dask], cwd=root, env=warmed())
        (saved,) = wait_for(lambda: saved_epochs(root))
        client.kill()
        client.wait()
    assert not saved.with_name(DONE).exists()
    must(*train, cwd=root)
    assert saved.with_name(DONE).exists()
    pd.testing.assert_frame_equal(predictions(root, "custom"), expected, check_exact=True)


@pytest.mark.parametrize("change", ["nothing", "parameters", "data", "code"])
def test_checkpoints_are_reused_only_if_nothing_changed(tmp_path, in_process, monkeypatch, change, caplog):
    write_sequences(tmp_path / "raw")
    dataset = ingest(tmp_path / "store", **TINY | {"folder": tmp_path / "raw"})
    base = {"features": {"subjects": 1}, "training": {"epochs": 1}}
    train_study("myo_gru", *prepare_study("myo_gru", dataset, tmp_path / "first", base), tmp_path)
    shutil.rmtree(tmp_path / "results")
    base["training"].update({"learning_rate": 0.02} if change == "parameters" else {})
    base["features"].update({"highpass_hz": 5} if change == "data" else {})
    for module in ("runner", "worker") if change == "code" else ():
        monkeypatch.setattr(f"myoflow.training.{module}.source_digest", lambda _: "edited")
    caplog.set_level("INFO", "myoflow")
    train_study("myo_gru", *prepare_study("myo_gru", dataset, tmp_path / "second", base), tmp_path)
    assert ("already done" in caplog.text) == (change == "nothing")
    assert len(list((tmp_path / "checkpoints").iterdir())) == 1
