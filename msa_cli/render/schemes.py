"""The field's colour schemes for residues, shared by every view."""

from typing import NamedTuple

from msa_cli.model import Alphabet, UsageError

_BLACK = "#000000"
_WHITE = "#ffffff"

# These are paler than Clustal X's own, and all in the 256-colour palette.
_CLUSTAL = {
    "AILMFWV": "#87afff", "KRO": "#ff8787", "DE": "#d787ff", "NQST": "#87d787",
    "CU": "#ffafd7", "G": "#ffaf5f", "P": "#ffff87", "HY": "#5fd7d7",
}  # fmt: skip
_ZAPPO = {
    "ILVAM": "#ffafaf", "FWY": "#ffc800", "KRH": "#6464ff", "DE": "#ff0000",
    "STNQ": "#00ff00", "PG": "#ff00ff", "C": "#ffff00",
}  # fmt: skip
_TAYLOR = {
    "V": "#99ff00", "I": "#66ff00", "L": "#33ff00", "F": "#00ff66", "Y": "#00ffcc",
    "W": "#00ccff", "H": "#0066ff", "R": "#0000ff", "K": "#6600ff", "N": "#cc00ff",
    "Q": "#ff00cc", "E": "#ff0066", "D": "#ff0000", "S": "#ff3300", "T": "#ff6600",
    "G": "#ff9900", "P": "#ffcc00", "C": "#ffff00", "A": "#ccff00", "M": "#00ff00",
}  # fmt: skip
_KYTE_DOOLITTLE = {
    "I": 4.5, "V": 4.2, "L": 3.8, "F": 2.8, "C": 2.5, "M": 1.9, "A": 1.8, "G": -0.4, "T": -0.7,
    "S": -0.8, "W": -0.9, "Y": -1.3, "P": -1.6, "H": -3.2, "EQDN": -3.5, "K": -3.9, "R": -4.5,
}  # fmt: skip


def _blue_to_red(share: float) -> str:
    red = round(255 * share)
    return f"#{red:02x}00{255 - red:02x}"


_FOR_PROTEIN = {
    "clustal": _CLUSTAL,
    "zappo": _ZAPPO,
    "taylor": _TAYLOR,
    "hydrophobicity": {
        letters: _blue_to_red((value + 4.5) / 9) for letters, value in _KYTE_DOOLITTLE.items()
    },
}
_FOR_BASES = {
    "nucleotide": {"A": "#87d787", "C": "#ffaf5f", "G": "#ff8787", "TU": "#87afff"},
    "purine-pyrimidine": {"AGR": "#ff87ff", "CTUY": "#5fd7d7"},
}
_GROUPS: dict[str, dict[str, str]] = _FOR_PROTEIN | _FOR_BASES | {"none": {}}


class Step(NamedTuple):
    """A step of a colour scale: values from `minimum` up get the background `ground`."""

    minimum: float
    ground: str


SCALES = {
    # The steps of Jalview's "percentage identity", in blues on which letters read better.
    "identity": (Step(0.4, "#d7d7ff"), Step(0.6, "#afafff"), Step(0.8, "#5f5fd7")),
    "conservation": (
        Step(0.2, "#d7ffd7"), Step(0.4, "#afd7af"), Step(0.6, "#5fafaf"), Step(0.8, "#005f87"),
    ),
    # From orange to blue, which colour-blind readers can tell apart.
    "confidence": (
        Step(0, "#ff875f"), Step(0.5, "#ffd787"), Step(0.7, "#d7ffff"), Step(0.9, "#87d7ff"),
    ),
}  # fmt: skip
"""The schemes that colour a residue by a number, not by its letter."""
SCHEMES = ("auto", *_GROUPS, *SCALES)


def schemes_for(alphabet: Alphabet) -> list[str]:
    """Lists the schemes by letter that suit the alphabet. `auto` stands for the first."""
    if alphabet.kind == "text":
        return ["auto", "none"]
    return [*(_FOR_BASES if alphabet.is_nucleotide else _FOR_PROTEIN), "none"]


def check_scheme(scheme: str, alphabet: Alphabet) -> None:
    if scheme not in ("auto", *(fitting := [*schemes_for(alphabet), *SCALES])):
        raise UsageError(
            f"--scheme {scheme} is not for {alphabet.kind} sequences; "
            f"choose from {', '.join(fitting)}"
        )


def residue_colors(scheme: str, alphabet: Alphabet) -> dict[str, tuple[str, str]]:
    """Maps an upper-case letter, or the digit of a scale's step, to its text and background
    colours. Setting both suits light and dark terminals. Uncoloured letters are left out."""
    if scheme in SCALES:
        groups = {str(digit): step.ground for digit, step in enumerate(SCALES[scheme])}
    elif scheme == "auto" and alphabet.kind == "text":
        grounds = list(_CLUSTAL.values())
        groups = {letter: grounds[ord(letter) % len(grounds)] for letter in alphabet.letters}
    else:
        groups = _GROUPS[schemes_for(alphabet)[0] if scheme == "auto" else scheme]
    return {
        letter: (_ink_on(ground), ground)
        for letters, ground in groups.items()
        for letter in letters
    }


def scale_key(scheme: str) -> list[tuple[str, tuple[str, str]]]:
    """Returns the legend of a scale: each step's range and colours. Other schemes have none."""
    steps = SCALES.get(scheme, ())
    ends = [*(step.minimum for step in steps[1:]), 1]
    return [
        (f"{minimum:g}\N{EN DASH}{end:g}", (_ink_on(ground), ground))
        for (minimum, ground), end in zip(steps, ends, strict=False)
    ]


def _ink_on(ground: str) -> str:
    """Returns black or white, whichever contrasts more with the background in luminance."""
    red, green, blue = ((channel / 255) ** 2.2 for channel in bytes.fromhex(ground[1:]))
    return _BLACK if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 else _WHITE
