"""How a user's own dataset is declared under `datasets` in params.yaml."""

import re
from pathlib import Path, PureWindowsPath
from typing import Literal, Self

from pydantic import PositiveFloat, PositiveInt, model_validator

from myoflow.readers.log import ReadOptions

FIELDS = ("subject", "session", "gesture", "repetition")


def pattern_regex(pattern: str) -> re.Pattern[str]:
    """`{field}` and `*` match within one folder or file name, and `**/` matches any folders."""
    parts, seen = [], set()
    for token in re.split(r"(\{[^{}]*\}|\*\*/|\*+)", pattern.replace("\\", "/").removeprefix("./")):
        field = token[1:-1]
        if token.startswith("*"):
            parts.append("(?:[^/]+/)*" if token.endswith("/") else "[^/]*")
        elif not re.fullmatch(r"\{.*\}", token):
            parts.append(re.escape(token))
        elif field not in FIELDS:
            raise ValueError(f"pattern has {token}. Allowed: {', '.join(f'{{{name}}}' for name in FIELDS)} and *")
        else:
            content = "[0-9]{1,9}" if field == "repetition" else "[^/]+?"
            parts.append(f"(?P={field})" if field in seen else f"(?P<{field}>{content})")
            seen.add(field)
    return re.compile("".join(parts), re.I)


class Declaration(ReadOptions):
    folder: str
    pattern: str | None = None
    manifest: str | None = None  # a table in the folder: file, and any of FIELDS
    labels: Literal["path", "column", "events", "annotations"] | None = None
    events: str = "{stem}_events.csv"  # beside each recording
    gestures: dict[str, str | None] = {}  # renames labels; null leaves one out
    rest: str = "rest"
    sessions: list[str] = []  # in time order
    kind: Literal["trials", "holds", "continuous"] | None = None
    layout: Literal["ring", "grid", "none"] | None = None
    grid: tuple[PositiveInt, PositiveInt] | None = None  # rows, columns
    resample_hz: PositiveFloat | None = None

    def within(self, workspace: Path) -> Self:
        """With a relative `folder` taken from the workspace, wherever the process runs."""
        return self if workspace == Path.cwd() else self.model_copy(update={"folder": str(workspace / self.folder)})

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.pattern and self.manifest:
            raise ValueError("give pattern or manifest, not both")
        named = pattern_regex(self.pattern).groupindex if self.pattern else {}
        if self.labels == "path" and not self.manifest and "gesture" not in named:
            raise ValueError("labels is 'path', so pattern needs {gesture}")
        if (self.layout == "grid") != (self.grid is not None):
            raise ValueError("layout 'grid' and grid: [rows, columns] go together")
        for key in ("manifest", "events"):
            path = PureWindowsPath(getattr(self, key) or ".")
            if path.anchor or ".." in path.parts:
                raise ValueError(f"{key} must lie inside the folder, so that a change to it is noticed")
        return self
