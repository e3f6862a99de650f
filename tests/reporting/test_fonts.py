import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from myoflow.pages import figures, fonts

FIST = "拳"


def write_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    builder, names = FontBuilder(1000), [".notdef", "fist"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({ord(FIST): "fist"})
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Myoflow Test", "styleName": "Regular"})
    builder.setupOS2(), builder.setupPost(), builder.save(path)


@pytest.mark.parametrize("is_installed", [True, False])
def test_a_name_gets_a_font_that_has_it_or_the_figure_says_that_none_has(tmp_path, monkeypatch, caplog, is_installed):
    write_font(tmp_path / "test.ttf")
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: [str(tmp_path / "test.ttf")] * is_installed)
    monkeypatch.setattr(fonts, "_installed", fonts._installed.__wrapped__)
    fonts._say_once.cache_clear()
    figure, (axis,) = figures.panels()
    axis.set_xticks(np.arange(2), [FIST, "rest"])
    figures.png(figure)
    assert figures._drawn(figure)[1] == (set() if is_installed else {ord(FIST)})
    assert ("Noto Sans CJK" in figure.get_suptitle()) == ("cannot be drawn" in caplog.text) == (not is_installed)
