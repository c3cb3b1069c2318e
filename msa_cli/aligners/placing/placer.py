"""Fitting a sequence to an alignment of its relatives, or to a single one."""

from msa_cli.aligners.genomes.anchored.reference import choose_reference
from msa_cli.aligners.placing.on_profile import Fitter
from msa_cli.aligners.placing.scoring import fragment_scoring
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Encoded


class Placer(Fitter):
    """Fits sequences, one at a time, to the rows `core` as `layout` aligns them."""

    def __init__(
        self, core: Encoded, layout: Layout, alphabet: Alphabet, scoring: ScoringRequest, job: Job
    ) -> None:
        reference = choose_reference(core, alphabet)
        super().__init__(core, layout, reference, fragment_scoring(alphabet, scoring), job)
