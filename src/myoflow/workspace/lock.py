"""One run at a time in a workspace."""

from pathlib import Path

from filelock import FileLock, Timeout


def run_lock(root: Path) -> FileLock:
    """Acquiring it raises Timeout at once if another run has it."""
    return FileLock(root / ".myoflow" / "run.lock", timeout=0)


def busy(root: Path) -> str:
    return f"another run is using {root}. Wait for it to end, or use a second workspace."


def is_running(root: Path) -> bool:
    try:
        with run_lock(root):
            return False
    except Timeout:
        return True
