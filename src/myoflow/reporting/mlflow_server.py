"""Serving MLflow's pages on this machine, at the view of the studies side by side."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.reporting.mlflow_view import view_address
from myoflow.reporting.tracking import tracker, without_password

_HOST = "127.0.0.1"
_QUIET = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server((_HOST, wanted)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        raise MyoflowError(
            f"--port: {wanted} cannot be used ({os.strerror(error.errno or 0)}). Try --port 0."
        ) from None


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def serve(folder: Path, port: int, say: Callable[[str], None]) -> None:
    """Until Ctrl-C. A tracking server has pages of its own, so only their address is given."""
    with tracker(folder) as tracking:
        store, view = tracking.client.tracking_uri, view_address(tracking.experiment)
        if not tracking.client.search_runs([tracking.experiment], max_results=1):
            raise MyoflowError(f"MLflow has no result of {folder} yet. Run `dvc repro` first.")
    if store.startswith(("http://", "https://")):
        say(f"Open {without_password(store).rstrip('/')}/{view}")
        return
    port = _free_port(port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server never outlives this process
    command = [sys.executable, "-m", "mlflow", "ui", f"--host={_HOST}", f"--port={port}", "--workers=1"]
    environment = os.environ | _QUIET | {"MLFLOW_BACKEND_STORE_URI": store}  # a command line would show a password
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log) as server,
    ):
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.2)
            if server.poll() is None:
                say(f"Open http://{_HOST}:{port}/{view}\nCtrl-C stops the server.")
            server.wait()
        except KeyboardInterrupt:
            return
        finally:
            server.terminate()
        log.seek(0)
        last_words = log.read().strip().rpartition("\n")[2]
    raise MyoflowError(f"MLflow's server stopped ({without_password(last_words)}). `mlflow ui` shows its whole log.")
