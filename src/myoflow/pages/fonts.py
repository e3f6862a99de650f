"""Fonts for the characters that matplotlib's own lacks, such as Chinese, Japanese and Korean."""

import logging
from contextlib import suppress
from functools import cache
from typing import Any

_NO_FONT = "No installed font has the characters shown as boxes. Install one, such as Noto Sans CJK, and run again."


@cache
def _installed() -> dict[str, set[int]]:
    """The characters of each font file. Matplotlib's own list misses the fonts installed since it was made."""
    from matplotlib.font_manager import findSystemFonts
    from matplotlib.ft2font import FT2Font

    fonts = {}
    # The Last Resort font has a box for every character.
    for path in sorted(path for path in findSystemFonts() if "lastresort" not in path.lower()):
        with suppress(OSError, RuntimeError):
            if (font := FT2Font(path)).scalable:
                fonts[path] = set(font.get_charmap())
    return fonts


def _family_of(path: str) -> str:
    from matplotlib.font_manager import FontProperties, fontManager

    if all(entry.fname != path for entry in fontManager.ttflist):
        fontManager.addfont(path)
    return FontProperties(fname=path).get_name()


def supply_fonts(figure: Any, missing: set[int]) -> None:
    """Let the figure's texts fall back on fonts that have the `missing` characters, or else say that none has."""
    from matplotlib.text import Text

    fonts, families = _installed(), []
    while (best := max(fonts, key=lambda path: len(fonts[path] & missing), default=None)) and fonts[best] & missing:
        families.append(_family_of(best))
        missing = missing - fonts[best]
    for text in figure.findobj(Text):
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        figure.suptitle(_NO_FONT, fontsize=7, wrap=True)
        _say_once()


@cache
def _say_once() -> None:
    logging.getLogger(__name__).warning("Some names in the figures cannot be drawn. %s", _NO_FONT)
