"""Every number that tunes the library. `benchmarks/fit.py` refits those that are not whole."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class PairParameters:
    short_open: float
    """The chance, after a match, of a short gap in one given sequence."""
    short_loop: float
    long_open: float = 0.008
    long_loop: float = 0.9
    flush_end: float = 2
    """The weight of an end with no overhang, between sequences of equal length."""
    short_end: float = 0.0165
    long_end: float = 0.03
    end_loop: float = 0.95


@dataclass(frozen=True)
class ProteinParameters(PairParameters):
    short_open: float = 0.015
    short_loop: float = 0.5
    lambda_: float = 0.225
    """Turns PFASUM60 scores into log odds."""
    composition: float = 0.7
    """How far the odds are corrected for the family's own mix of residues."""
    hydrophobic_penalty: float = 1.5
    """How much less readily gaps open among hydrophobic residues."""


@dataclass(frozen=True)
class NucleotideParameters(PairParameters):
    short_open: float = 0.012
    short_loop: float = 0.45
    same: float = 2.1
    transition: float = 0.85
    transversion: float = 0.52


@dataclass(frozen=True)
class Settings:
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

    # A probability is dropped below these, each at a later step than the one before.
    least_posterior: float = 0.01
    least_intermediate: float = 0.03
    least_transformed: float = 0.02
    least_support: float = 0.001

    def reported(self) -> dict[str, object]:
        """Under the names that reports were released with."""
        values = _renamed(asdict(self))
        return values | {"model": _renamed(asdict(self.model)), "softening": 1 / self.temperature}


_REPORT_KEYS = {
    "representatives": "hubs",
    "temperature": "softening",
    "lambda_": "sharpness",
    "hydrophobic_penalty": "core_bias",
}


def _renamed(values: dict[str, object]) -> dict[str, object]:
    return {_REPORT_KEYS.get(name, name): value for name, value in values.items()}
