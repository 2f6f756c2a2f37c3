"""Finding fonts for names in scripts that matplotlib's own font lacks."""

from contextlib import suppress

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text


def cover_glyphs(figure: Figure) -> None:
    """Give each text whatever installed fonts it needs to fall back on."""
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            own = get_font(findfont(text.get_fontproperties()))
            lacking = {ord(letter) for letter in text.get_text() if letter.isprintable()}
            if lacking := {code for code in lacking if not own.get_char_index(code)}:
                text.set_fontfamily([*text.get_fontfamily(), *_families_with(lacking)])
                # Few fonts for such scripts come in bold.
                text.set_fontweight("normal")


def _families_with(codes: set[int]) -> list[str]:
    families = []
    for entry in sorted(fontManager.ttflist, key=lambda entry: entry.name):
        # The last-resort font has a box for every letter.
        if codes and entry.style == "normal" and not entry.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):
                font = get_font(entry.fname)
                if covered := {code for code in codes if font.get_char_index(code)}:
                    families.append(entry.name)
                    codes = codes - covered
    return families
