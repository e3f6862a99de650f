"""Following a moved workspace in its MLflow store.

MLflow keeps the absolute path of every artifact and has no call to change one, so the rows are rewritten here.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

DATABASE, ARTIFACTS, EXPERIMENT = "mlflow.db", "mlruns", "myoflow"
_LOCATIONS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def _path(location: str) -> Path:
    return Path(url2pathname(urlsplit(location).path) if location.startswith("file:") else location)


def location_of(folder: Path) -> str:
    """MLflow reads even a plain path as a URL, so one with a URL's marks is written as a URL."""
    return folder.as_uri() if set(str(folder)) & set("%#?") else folder.as_posix()


def _move(connection: sqlite3.Connection, table: str, column: str, old: Path, new: Path) -> None:
    for row, location in connection.execute(f"SELECT rowid, {column} FROM {table} WHERE {column} NOTNULL").fetchall():
        before = _path(location)
        if not before.is_relative_to(old):
            continue
        after = new / before.relative_to(old)
        # What was written to the old place after the move is still there, and nowhere else.
        if table == "experiments" or after.exists() or not before.exists():
            written = after.as_uri() if location.startswith("file:") else location_of(after)
            connection.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (written, row))


def relocate_artifacts(folder: Path) -> None:
    """If `folder`'s store was made elsewhere, point its runs at the artifacts that came along."""
    database, new = folder / DATABASE, folder.resolve() / ARTIFACTS
    if not database.is_file():
        return
    # A store that cannot be read is reported where a result is logged.
    with suppress(sqlite3.Error), closing(sqlite3.connect(database, timeout=20)) as connection, connection:
        found = connection.execute("SELECT artifact_location FROM experiments WHERE name = ?", (EXPERIMENT,)).fetchone()
        old = _path(found[0]).parent if found else new
        if old != new and old.name == ARTIFACTS and old.is_absolute():
            for table, column in _LOCATIONS:
                _move(connection, table, column, old, new)
