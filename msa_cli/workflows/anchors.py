"""`--anchors`: the user's pairs are checked before any work, and the alignment is held to them."""

from dataclasses import replace
from typing import NamedTuple

from msa_cli.aligners.progressive.anchoring import are_broken, contradiction, held_to, require_room
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.model import I64, InputError, Job, Layout, Sequences
from msa_cli.model.anchors import Anchors


class Constraints(NamedTuple):
    anchors: Anchors
    pairs: I64
    """The pairs of residues that must share a column, numbered across all rows."""
    owners: I64
    """The anchor that each pair comes from."""

    @classmethod
    def of(cls, anchors: Anchors, sequences: Sequences, job: Job) -> "Constraints":
        require_room(sequences.encoded, job)
        offsets = sequences.encoded.offsets
        pairs, owners = anchors.pairs(offsets)
        if clashing := contradiction(pairs, owners, offsets):
            *earlier, last = map(str, anchors.lines[clashing].tolist())
            raise InputError(
                f"{anchors.source}: lines {', '.join(earlier)} and {last} contradict each other: "
                "they cross, or give a residue two partners in one sequence; correct or drop one"
            )
        return cls(anchors, pairs, owners)

    def translated(self, residues: I64) -> "Constraints":
        """Return the same anchors on the proteins, given the residue that each base belongs to."""
        return self._replace(pairs=residues[self.pairs])

    def imposed_on(
        self, outcome: Outcome, sequences: Sequences, overrides: Overrides, job: Job
    ) -> Outcome:
        packs = outcome.method != "segments" and not overrides.min_posterior
        encoded, alphabet = sequences.encoded, sequences.alphabet
        layout = held_to(
            self.pairs, self.owners, outcome.layout, encoded, alphabet, overrides, packs, job
        )
        return replace(outcome, layout=layout)

    def require_in_frame(self, layout: Layout) -> None:
        """Refuse an anchor whose bases do not share a column once their codons are aligned."""
        if len(broken := self.owners[are_broken(self.pairs, layout)]):
            raise InputError(
                f"{self.anchors.source}, line {self.anchors.lines[broken[0]]}: with --codon, an "
                "anchor must pair bases at the same place in whole codons; positions count bases"
            )
