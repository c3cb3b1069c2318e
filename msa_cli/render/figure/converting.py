"""SVG to PDF and PNG by Typst, whose wheel holds the figures' font."""

import struct
import zlib
from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import Any

from msa_cli.model import Monitor
from msa_cli.model.extras import missing_extra
from msa_cli.model.names import listed
from msa_cli.render.figure import svg

_PIXELS_PER_INCH = 300
PIXELS_PER_POINT = _PIXELS_PER_INCH / 72

# The SVG arrives as data, so nothing in a name is read as Typst's markup. With no date in the
# file, equal figures are equal bytes.
_DOCUMENT = b"""
#set document(date: none)
#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg")
"""
_PNG_HEADER = 33
"""The length in bytes of a PNG's signature and first chunk."""


def renderer() -> ModuleType:
    try:
        import typst
    except ImportError:
        raise missing_extra("figures", "PDF and PNG need Typst (SVG does not)") from None
    return typst


def converted(figure: str, format_name: str) -> bytes:
    """Converts an SVG figure to PDF or PNG. System fonts are used only if a name needs them."""
    needs_system = not all(_has_glyph(char, False) for char in set(figure))
    made: bytes = renderer().compile(
        _DOCUMENT,
        format=format_name,
        sys_inputs={"svg": figure},
        font_paths=_fonts(needs_system),
        ppi=_PIXELS_PER_INCH,
    )
    return _with_resolution(made) if format_name == "png" else made


def in_known_letters(names: Sequence[str], monitor: Monitor) -> list[str]:
    """Spells out a character that no font has, which would be drawn as an empty box."""
    spellings = {
        ord(char): ascii(char)[1:-1]
        for char in set("".join(names))
        if not (_has_glyph(char, False) or _has_glyph(char, True))
    }
    if changed := [name for name in names if name.translate(spellings) != name]:
        monitor.warn(
            f"no font here has all the letters of {listed(changed)}, so those are written as "
            "codes; install one that does, or use -f svg"
        )
    return [name.translate(spellings) for name in names]


@cache
def _fonts(with_system: bool) -> Any:
    return renderer().Fonts(include_system_fonts=with_system)


@cache
def _has_glyph(char: str, with_system: bool) -> bool:
    """Typst does not list its glyphs, but it refuses to write PDF/A if one is missing."""
    if char.isascii():
        return True
    typst = renderer()
    try:
        typst.compile(
            _DOCUMENT.replace(b"none", b"datetime(year: 2000, month: 1, day: 1)"),
            sys_inputs={"svg": svg.document(20, 20, [svg.text(0, 10, char)])},
            font_paths=_fonts(with_system),
            pdf_standards="a-2b",
        )
    except typst.TypstError:
        return False
    return True


def _with_resolution(png: bytes) -> bytes:
    """Records the resolution in a PNG, since journals check it and Typst leaves it out."""
    per_metre = round(_PIXELS_PER_INCH / 0.0254)
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:_PNG_HEADER] + framed + png[_PNG_HEADER:]
