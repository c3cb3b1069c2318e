"""Every number that shapes a net or its training."""

from typing import NamedTuple


class Recipe(NamedTuple):
    channels: int = 128
    dilations: tuple[int, ...] = (1, 3, 4, 2, 7, 11, 1)
    """Each residual layer reads a residue, and those this far to each side."""
    steps: int = 6000
    residues: int = 3072
    """The size of a step's batch, with the margins between its rows."""
    rate: float = 0.003
    decay: float = 0.15
    dropout: float = 0.12
    true_odds: float = 300
    """The loss is the pair's log sum, less that with the odds of its true pairs so multiplied. Near
    1, that rewards expected accuracy and forgives a wrong reference; far above, likelihood."""
    state_weight: float = 0.3
    teacher_weight: float = 3
    """These two weigh the losses on structural states and on the teacher's vectors."""
    unseen_every: int = 0
    """If set, one Rfam seed in so many is left out, to show whether training overfits."""

    group_size: int = 4
    lone_share: float = 0.85
    """This share of the groups are one domain, which has no pair to align."""
    flanked_share: float = 0.2
    cut_share: float = 0.15
    """These two are the shares of the rows' ends that get foreign residues, and that are cut."""
    peptide_share: float = 0.1
    """This share of the groups are cut down to a few dozen residues."""
    swapped_share: float = 0.12
    """This share of the letters are shown as similar ones."""


RECIPES = {
    "protein": Recipe(),
    "rna": Recipe(
        channels=64,
        dilations=(1, 2, 4, 8),
        steps=1500,
        true_odds=2.5,
        state_weight=0.1,
        teacher_weight=0,
        flanked_share=0.15,
        cut_share=0.4,
    ),
}
