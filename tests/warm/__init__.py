"""`kedro`, `dvc` and `myoflow` without the seconds that each spends importing libraries.

The tests start them many hundreds of times. MYOFLOW_TEST_COLD=1 starts each as a user would.
"""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

_HERE = Path(__file__).parent


@cache
def _start():
    """The folder of the stand-ins, and their server, which ends with this process."""
    folder = Path(tempfile.mkdtemp())
    (folder / "spawn").mkdir()
    for name in ("kedro", "dvc", "myoflow", "spawn/python"):
        command = Path(sys.executable).with_name(Path(name).name)
        settings = {"ADDRESS": folder / "socket", "COMMAND": command}
        lines = [f"#!{sys.executable} -IS", *(f"{key} = {str(value)!r}" for key, value in settings.items())]
        (folder / name).write_text("\n".join([*lines, (_HERE / "client.py").read_text()]))
        (folder / name).chmod(0o755)
    server = subprocess.Popen(
        [sys.executable, _HERE / "server.py", folder / "socket"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=folder,
        env=os.environ | {"MLFLOW_LOGGING_LEVEL": "ERROR", "PYTHONPATH": str(_HERE.with_name("open_files"))},
    )
    server.stdout.readline()
    return folder, server


_IS_OFF = sys.platform != "linux" or os.environ.get("MYOFLOW_TEST_COLD") or " " in sys.executable


def warmed(environment=os.environ):
    """The environment with the stand-ins first on its PATH, where they work."""
    return environment if _IS_OFF else {**environment, "PATH": f"{_start()[0]}{os.pathsep}{environment['PATH']}"}


def python_running(code):
    """The command for `python -c`."""
    return [sys.executable if _IS_OFF else _start()[0] / "spawn/python", "-c", code]
