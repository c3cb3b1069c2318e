"""Residue colours. Black on a pale ground reads the same on light and dark terminals."""

from rich.style import Style

from msa_cli.model.alphabet import Alphabet

# Numbers of the 256-colour palette, which terminal themes leave alone.
_BLACK = 16
_BLUE, _RED, _MAGENTA, _GREEN, _PINK, _ORANGE, _YELLOW, _CYAN = (
    111,
    210,
    177,
    114,
    218,
    215,
    228,
    80,
)

# The hues of Clustal X for amino acids, and of Jalview for bases.
_AMINO_ACIDS = {
    "AILMFWV": _BLUE,
    "KRO": _RED,
    "DE": _MAGENTA,
    "NQST": _GREEN,
    "CU": _PINK,
    "G": _ORANGE,
    "P": _YELLOW,
    "HY": _CYAN,
}
_BASES = {"A": _GREEN, "C": _ORANGE, "G": _RED, "TU": _BLUE}

_WHITE = 231
HEAT_STYLES = [
    Style(color=f"color({text})", bgcolor=f"color({ground})")
    for text, grounds in ((_BLACK, (230, 193, 151, 115, 73)), (_WHITE, (31, 25, 19)))
    for ground in grounds
]
"""From low to high: pale yellow to deep blue, ever darker, so that hue is not needed."""


def residue_styles(alphabet: Alphabet) -> dict[str, Style]:
    """By upper-case letter. Ambiguity codes have no colour."""
    if alphabet.kind == "text":
        colors = list(_AMINO_ACIDS.values())
        groups = {letter: colors[ord(letter) % len(colors)] for letter in alphabet.letters}
    else:
        groups = _BASES if alphabet.is_nucleotide else _AMINO_ACIDS
    return {
        letter: Style(color=f"color({_BLACK})", bgcolor=f"color({color})")
        for letters, color in groups.items()
        for letter in letters
    }
