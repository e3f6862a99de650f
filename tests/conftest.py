import gc
import os
import signal
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import pytest
from helpers import must, new_workspace
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

# No test may reach beyond this machine, and that includes LSL's search for streams.
_LSL_CONFIG = Path(tempfile.mkdtemp(), "lsl_api.cfg")
_LSL_CONFIG.write_text(
    "[ports]\nIPv6 = disable\n"
    "[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\nAddressesOverride = {127.0.0.1}\n"
    f"[lab]\nKnownPeers = {{127.0.0.1}}\nSessionID = myoflow-tests-{os.getpid()}\n"
    "[log]\nlevel = -3\n"
)
os.environ.update(
    LSLAPICFG=str(_LSL_CONFIG),
    PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    MLFLOW_DISABLE_TELEMETRY="true",
    DVC_NO_ANALYTICS="1",
    # Tests run side by side, and idle threads would spin on each other's cores.
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    no_proxy="127.0.0.1,localhost",
    GIT_AUTHOR_NAME="test",
    GIT_AUTHOR_EMAIL="test@example.org",
    GIT_COMMITTER_NAME="test",
    GIT_COMMITTER_EMAIL="test@example.org",
)
_OPEN_FILES, _WATCHER = Path(tempfile.mkdtemp()), Path(__file__).parent / "open_files"
os.environ.update(MYOFLOW_OPEN_FILES=str(_OPEN_FILES), PYTHONPATH=str(_WATCHER))
import_module("open_files.sitecustomize")
# The tests start hundreds of processes, each of which would compile myoflow again without its bytecode.
for _name in ("MLFLOW_TRACKING_URI", "MYOFLOW_DATA_MIRROR", "PYTHONDONTWRITEBYTECODE"):
    os.environ.pop(_name, None)
if hasattr(signal, "SIGHUP"):  # under nohup, every command would outlive the terminal that a test closes
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


# `make quick`: what starts no workspace and trains no network.
QUICK = ("signal/", "evaluation/", "readers/test_c", "readers/test_text", "datasets/test_own", "datasets/test_bids")
QUICK += ("datasets/test_proposal", "models/test_classic", "workspace/test_params", "test_package", "test_arguments")
QUICK += ("readers/test_labels_inside", "datasets/test_folder_cases", "datasets/test_sound_proposals")
BUILT_ONCE = ("trained", "ring_bundle")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a workspace run in one process, so that it is built once. The quick ones fill the end."""
    for item in items:
        shared = [name for name in BUILT_ONCE if name in item.fixturenames]
        item.add_marker(pytest.mark.xdist_group(shared[0] if shared else item.path.stem))
        if not shared and item.path.relative_to(Path(__file__).parent).as_posix().startswith(QUICK):
            item.add_marker(pytest.mark.quick)
    items.sort(key=lambda item: item.get_closest_marker("quick") is not None)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk all that the libraries made as they were imported


@pytest.fixture(autouse=True)
def open_file_faults():
    """Fails any test in which myoflow renames or deletes an open file. Calling it takes the faults so far."""

    def take():
        path = _OPEN_FILES / "faults"
        faults = path.read_text() if path.exists() else ""
        path.unlink(missing_ok=True)
        return faults

    yield take
    for note in _OPEN_FILES.glob("*.process"):
        if not Path("/proc", note.stem).exists():
            note.unlink()
    assert take() == ""


@pytest.fixture(scope="session")
def shared():
    """Real recordings, device logs and reference values, which are not part of the repository."""
    folder = Path(os.environ.get("MYOFLOW_TEST_DATA", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "formats").is_dir():
        pytest.skip("MYOFLOW_TEST_DATA does not name the folder of real files")
    return folder


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """A tiny workspace in which `kedro run` has run every study."""
    root = new_workspace(tmp_path_factory.mktemp("trained"))
    (root / "run.log").write_text(must("kedro", "run", cwd=root))
    return root


@pytest.fixture
def in_process(monkeypatch):
    """Jobs run in this process, which has torch loaded already."""
    monkeypatch.setattr("myoflow.training.pools._local", lambda *_: ThreadPoolExecutor(1))
