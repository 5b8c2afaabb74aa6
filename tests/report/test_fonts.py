import io

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from helpers import calls, center, pool
from matplotlib import font_manager

import skillsim
from skillsim.report.plots import calls_on_lines, fonts
from skillsim.report.skill_graph import skill_graph

NAME = "客\U0010fff0"  # the second letter is for private use, so only the font below has it


@pytest.fixture
def new_font(tmp_path, monkeypatch):
    """A font with the letters of NAME, installed after matplotlib made its list."""
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    names = [".notdef", "letter"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({ord(letter): "letter" for letter in NAME})
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "triangles.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "triangles.ttf")])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    yield
    fonts._families_for.cache_clear()
    fonts._installed_fonts.cache_clear()
    font_manager.fontManager._findfont_cached.cache_clear()


@pytest.mark.usefixtures("new_font")
@pytest.mark.parametrize("plot", [calls_on_lines, skill_graph])
def test_letters_come_from_any_installed_font(plot):
    fonts._installed_fonts.cache_clear()
    results = skillsim.simulate(center({NAME: calls([1])}, {"p": pool(**{NAME: 1})}, name=NAME), reps=1)
    drawing = io.StringIO()
    plot(results).figure.savefig(drawing, format="svg")  # a missing letter would warn, and so fail
    assert 'id="Triangles' in drawing.getvalue()
