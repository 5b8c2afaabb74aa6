"""Finds installed fonts for the letters that matplotlib's own font lacks, such as Chinese ones."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from matplotlib.text import Text

_REGULAR, _BOLD = 400, 700
_FAULTS_OF_A_FONT = (OSError, RuntimeError, ValueError)  # it is damaged, or has been removed


def with_fonts(ax: Axes) -> Axes:
    """Add fallback fonts to the texts in the figure of `ax`, if any of their letters need one."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    texts = figure.findobj(Text)
    letters = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    if fallbacks := _families_for(frozenset(letters)):
        for text in texts:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *fallbacks])))
    return ax


@cache
def _families_for(letters: frozenset[str]) -> tuple[str, ...]:
    """Return installed font families that have those of the letters that the usual font lacks."""
    missing = _lacking(fontManager.findfont(FontProperties()), letters)
    families = []
    for font in _installed_fonts() if missing else ():
        if (still := _lacking(font.fname, missing)) != missing:
            families.append(font.name)
            # Without these entries, matplotlib would complain of each weight that the family does not have.
            weights = {other.weight for other in fontManager.ttflist if other.name == font.name}
            fontManager.ttflist += [replace(font, weight=weight) for weight in {_REGULAR, _BOLD} - weights]
            if not (missing := still):
                break
    return tuple(families)


def _lacking(file: str, letters: frozenset[str]) -> frozenset[str]:
    with suppress(*_FAULTS_OF_A_FONT):
        font = font_manager.get_font(file)
        return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))
    return letters


@cache
def _installed_fonts() -> list[FontEntry]:
    """Return the upright fonts, beginning with those of regular weight and without serifs."""
    # matplotlib lists the fonts only once, and so misses those that were installed later.
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with suppress(*_FAULTS_OF_A_FONT):
            fontManager.addfont(file)
    # A "last resort" font has a box for every letter.
    usable = (
        font
        for font in fontManager.ttflist
        if font.style == "normal" and "LastResort" not in font.name.replace(" ", "")
    )
    return sorted(
        usable,
        key=lambda font: (font.weight != _REGULAR, "Sans" not in font.name, "Mono" in font.name, font.name),
    )
