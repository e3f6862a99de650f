"""Names from outside, made fit to store and to show."""

import re


def readable(name: str, encoding: str | None = None) -> str:
    """`name` without the surrogates that stand for bytes which were not UTF-8. By default those are Windows-1252."""
    try:
        name.encode()
    except UnicodeEncodeError:
        plain = re.sub("[\ud800-\udc7f\udd00-\udfff]", "?", name)
        return plain.encode(errors="surrogateescape").decode(encoding or "cp1252", "replace")
    return name
