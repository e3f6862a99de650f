"""Where a workspace and its template are."""

from myoflow.core.code import PACKAGE

# A wheel carries the repository's own files; an editable installation finds them in place.
TEMPLATE = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parents[1]
