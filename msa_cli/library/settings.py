"""Every number that tunes the library. `benchmarks/fit.py` refits those that are not whole."""

from typing import Any, NamedTuple

import numpy as np

from msa_cli.kernels.backend import active_backend
from msa_cli.kernels.library.sparse import ENTRY
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.errors import UsageError
from msa_cli.model.sequences import Encoded


class PairParameters(NamedTuple):
    """The pair HMM. None marks what is for the other kind of sequence."""

    short_open: float
    """The chance, after a match, of a short gap in one given sequence."""
    short_loop: float
    long_open: float
    long_loop: float = 0.9
    gap_rate: float = 1
    """Multiplies both openings."""
    hydrophobic_penalty: float = 0
    """How much less readily gaps open among hydrophobic residues."""
    skip: float = 1e-4
    """The chance, after a match, of a stretch in which the sequences are unrelated or absent."""
    end_loop: float = 0.95
    """The chance that such a stretch, or a long overhang, goes on."""

    # The weights of the ways to begin, and to end.
    flush_end: float = 2
    """With no overhang, between sequences of equal length."""
    short_end: float = 0.0165
    overhang: float = 0.6
    flank: float = 0.01
    """With unrelated residues in both."""
    unrelated: float = 0.01
    """The prior odds that nothing matches at all."""

    conserved: float = 0
    """The share of sites that have not changed; the rest follow the odds below."""
    by_pair: bool = False
    """Whether a close pair gets a higher share of its own."""
    composition: float = 0.7
    """How far the odds are corrected for the family's own mix of residues."""
    lambda_: float | None = None
    """Turns PFASUM60 scores into log odds."""
    same: float | None = None
    transition: float | None = None
    transversion: float | None = None

    @property
    def is_global(self) -> bool:
        """Whether every sequence is taken to cover about all of every other."""
        return bool(self.end_loop <= ENDS[0]["end_loop"])

    def for_fragments(self) -> "PairParameters":
        """The model for rows that are known to lie scattered along longer ones."""
        return self._replace(**ENDS[1], unrelated=UNRELATED_FRAGMENTS)

    def closer(self, conserved: float) -> "PairParameters":
        """For a pair that is closer than is usual in its family: sharper odds, and rarer gaps."""
        rate = self.gap_rate * ((1 - conserved) / (1 - self.conserved)) ** 0.5
        return self._replace(conserved=conserved, gap_rate=rate)


_PROTEIN_MODEL = PairParameters(0.018, 0.5, 0.0096, hydrophobic_penalty=1.5, lambda_=0.225)
_NUCLEOTIDE_MODEL = PairParameters(0.012, 0.45, 0.008, same=2.1, transition=0.85, transversion=0.52)

# A family's own model is found by stepping along each of these.
CONSERVED = (0, 0.15, 0.35, 0.6, 0.85)
GAP_RATES = tuple(1.5**step for step in range(-6, 4))
ENDS: tuple[dict[str, Any], ...] = (
    {"end_loop": 0.95, "skip": 1e-4, "flank": 0.01},  # whole sequences
    {"end_loop": 0.99, "skip": 1e-3, "flank": 0.3},  # with extensions
    {"end_loop": 0.998, "skip": 5e-4, "flank": 0.3},  # pieces of something longer
)
UNRELATED_FRAGMENTS = 1
"""The prior odds that two rows share nothing, where some are known to be pieces."""
RAGGED_ENDS = [{"flush_end": 2 / 4**step, "short_end": 0.0165 / 2**step} for step in (1, 2, 3)]
"""The more ragged the rows' ends are, the less reason two rows have to end together."""
ISLANDS = {"skip": 0.01, "flank": 10}
"""Motifs among unrelated residues."""


class TrackWeights(NamedTuple):
    """Of the terms that compare tracks, in nats."""

    cosine: float = 4.5
    most_gain: float = 1.75
    """Past this, two residues are surely homologous, and letters best say which copy is meant."""
    chance_cosine: float = 0.3
    """What a pair pays, whatever its vectors."""
    embedded_letters: float = 0.35
    """The share of the letters' own log-odds that vectors replace."""
    wide: int = 600
    trust_if_wide: float = 1.4
    """Vectors this long come from a larger model, and count so much more."""
    stretch: int = 15
    stretch_share: float = 0.8
    """Of the mean vector of so many residues around, this much is taken from each."""
    lost: float = 0.35
    sure: float = 0.72
    least_share: float = 0.3
    """A term's weight falls to this share as the letters' expected accuracy rises between those."""
    profile: float = 0.5
    states: tuple[tuple[float, ...], ...] = (
        (0.45, -1.1, -0.4),
        (-1.1, 0.75, -0.3),
        (-0.4, -0.3, 0.3),
    )
    """Between helix, strand and coil."""

    # Rows are embedded until each has the first likeness to one that is; and then, while that is
    # cheap, the second.
    covered: float = 0.5
    well_covered: float = 0.9
    cheap_residues: int = 2000
    most_embedded: int = 24
    most_searched: int = 100
    refinements: int = 10
    """With embeddings, which can join two rows by a domain that the rest lack."""


class GeometryWeights(NamedTuple):
    """In nats and ångströms."""

    letters: float = 0.5
    """The share of the letters' own log-odds that a structure replaces."""
    same_shape: float = 1.8
    shape: float = 1.8
    """The cost of a unit of distance between two shapes."""
    shape_once_superposed: float = 0.5
    close: float = 3
    far: float = 0.5
    reach: float = 5
    """Residues this far apart gain half of `close`. All pay `far`."""
    side: float = 3
    along: float = 2
    """The directions of the side chain and the main chain count as arms of these lengths."""
    short_open: float = 0.03
    superpositions: int = 2
    fitting_reach: float = 3
    stretch: int = 24
    rigidity: float = 2.5
    """A stretch leaves the best motion of the whole only if another fits so many more residues."""
    intermediate: float = 4
    """For a structure, another one counts this many times more than a mere sequence."""


TRACKS, GEOMETRY = TrackWeights(), GeometryWeights()


class Settings(NamedTuple):
    model: PairParameters
    representatives: int
    clade: int
    """Clades up to this size are aligned by profiles, and one member represents each."""
    temperature: float
    """Above 1, it flattens the posteriors of a model that is too sure of itself."""
    pairing: float
    """Two bases are up to this much likelier to align when their partners in the fold do."""
    strength: float
    """What a sure pair counts, in the units of the profile score."""
    closeness: float = 2
    """An intermediate sequence counts as its identity to this power, if the model is `by_pair`."""
    coverage_window: int = 15
    """Residues on each side, over which an intermediate is seen to cover a position."""

    # A probability is dropped below these, each at a later step than the one before.
    least_posterior: float = 0.01
    least_intermediate: float = 0.03
    least_transformed: float = 0.02
    least_support: float = 0.001

    def local(self) -> "Settings":
        """No pair is taken to be related end to end. That costs some recall among distant
        relatives, and is what makes support a probability."""
        return self._replace(model=self.model._replace(**ENDS[1]), temperature=1, closeness=0)

    def trusting_profiles(self) -> "Settings":
        """The larger the clades, the more their profiles know that one member does not."""
        most = _REPRESENTATIVES_IF_LARGE if self.clade >= _LARGE_CLADE else self.representatives
        return self._replace(
            representatives=min(self.representatives, most),
            strength=max(_LEAST_STRENGTH, self.strength / self.clade),
        )

    def reported(self) -> dict[str, Any]:
        """Under the names that reports were released with."""
        model = {name: value for name, value in _renamed(self.model).items() if value is not None}
        model["long_end"] = round(self.model.overhang * (1 - self.model.end_loop), 6)
        return _renamed(self) | {"model": model, "softening": 1 / self.temperature}


_REPORT_KEYS = {
    "representatives": "hubs",
    "temperature": "softening",
    "lambda_": "sharpness",
    "hydrophobic_penalty": "core_bias",
}

_FEWEST_REPRESENTATIVES, _MOST_REPRESENTATIVES = 16, 24
_CHEAP_CELLS = 1e8
_LARGE_CLADE, _REPRESENTATIVES_IF_LARGE, _LEAST_STRENGTH = 5, 8, 5
_LIBRARY_CELLS, _LIBRARY_ROWS = 1e9, 1600
"""About the most that get posteriors. Short rows cost more than their cells."""
_CELLS_A_ROW, _ROWS_A_POSTERIOR = 2000, 100
"""The library of a huge family grows with it."""
_CLADE_SHARE = 2
"""The clades cut from a tree come to about half the largest size allowed."""
_MOST_FOLDED_STEPS = 5e9
LONGEST_SPAN = 400
"""Of a base pair."""
POSTERIOR_BYTES = 8 * ENTRY.itemsize
"""For one residue and one representative, on the high side."""


def starting_model(alphabet: Alphabet) -> PairParameters:
    return _NUCLEOTIDE_MODEL if alphabet.is_nucleotide else _PROTEIN_MODEL


def settings_for(sequences: Encoded, alphabet: Alphabet) -> Settings:
    """Small families get more representatives, large ones larger clades. RNA is folded if cheap."""
    if alphabet.kind == "text":
        raise UsageError(
            "--method consistency and --confidence need protein or nucleotides, not --type text"
        )
    lengths = sequences.lengths.astype(np.float64)
    cells = lengths.sum() * lengths.mean()
    cheap = int(_CHEAP_CELLS / cells)
    count = min(len(sequences), _MOST_REPRESENTATIVES, max(cheap, _FEWEST_REPRESENTATIVES))
    most_cells = max(_LIBRARY_CELLS, _CELLS_A_ROW * len(sequences))
    work = max(cells * count / most_cells, min(len(sequences) / _LIBRARY_ROWS, _ROWS_A_POSTERIOR))
    clade = max(1, round(_CLADE_SHARE * work))
    if sequences.has_structures:  # Profiles know nothing of them.
        clade = 1
    if alphabet.kind == "protein":
        return Settings(_PROTEIN_MODEL, count, clade, temperature=1 / 0.6, pairing=0, strength=100)
    steps = (lengths * np.minimum(lengths, LONGEST_SPAN) ** 2).sum() / clade
    pairing = (
        2 if sequences.tracks or (alphabet.kind == "rna" and steps <= _MOST_FOLDED_STEPS) else 0
    )
    return Settings(_NUCLEOTIDE_MODEL, count, clade, temperature=1, pairing=pairing, strength=300)


def memory_needed(sequences: Encoded, settings: Settings) -> tuple[float, float]:
    """The bytes that all threads share, and those that each needs besides."""
    longest = np.sort(sequences.lengths)[::-1].astype(np.float64)
    per_residue = settings.representatives * POSTERIOR_BYTES
    shared = 40e6 + 3 * per_residue * longest[: settings.representatives].sum() + 24 * longest.sum()
    cell_bytes = (56 if active_backend() == "numpy" else 4) + (40 if sequences.tracks else 0)
    folding = 160 * LONGEST_SPAN * bool(settings.pairing)
    return shared, longest[0] * (cell_bytes * longest[:2][-1] + 8 * per_residue + folding)


def _renamed(values: PairParameters | Settings) -> dict[str, object]:
    return {_REPORT_KEYS.get(name, name): value for name, value in values._asdict().items()}
