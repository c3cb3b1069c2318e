"""Each row of a family as the pair HMM reads it: its letters, its fold, and its context."""

from collections.abc import Mapping

import numpy as np

from msa_cli.kernels.library.posterior import MAX_BIAS, MAX_COMPONENT, VECTOR_SIZE
from msa_cli.kernels.library.sparse import Coo
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.context.features import protein_features, rna_features
from msa_cli.library.context.net import BIAS, OPENING, built_in_net
from msa_cli.library.family_hmm import FamilyHmm
from msa_cli.library.pair_hmm import VECTOR_UNITS, Panel
from msa_cli.library.rna.base_pairs import row_base_pairs
from msa_cli.library.settings import Settings
from msa_cli.model import F64, I64, Encoded, Job
from msa_cli.model.arrays import TINY_SAMPLE, median
from msa_cli.trees.diversity import diverse_rows


def sample_folds(rnas: Encoded, diversity: F64, settings: Settings, job: Job) -> dict[int, Coo]:
    """The base pairs of a few diverse rows, by row, if the family is folded at all."""
    rows = diverse_rows(diversity, TINY_SAMPLE).tolist() if settings.pairing else []
    span = settings.max_pair_span
    folds = parallel_map(lambda row: row_base_pairs(rnas, row, span), rows, job.threads)
    return dict(zip(rows, folds, strict=True))


class Panels:
    """What is worked out for the representatives is kept, and for other rows it is not."""

    def __init__(
        self,
        sequences: Encoded,
        representatives: I64,
        folds: Mapping[int, Coo],
        hmm: FamilyHmm,
        settings: Settings,
        job: Job,
    ) -> None:
        self._sequences, self._folds, self._hmm, self._settings = sequences, folds, hmm, settings
        rows, self._usual_length = (
            representatives.tolist(),
            median(sequences.lengths[representatives]),
        )
        panels = parallel_map(self._read, rows, job.threads)
        self._known, self.representatives = (
            dict(zip(rows, panels, strict=True)),
            Panel.joined(panels),
        )

    def of(self, row: int) -> Panel:
        return self._known.get(row) or self._read(row)

    def _read(self, row: int) -> Panel:
        panel = self._hmm.panel(self._sequences.take([row]))
        if row in self._folds:
            panel = panel._replace(base_pairs=self._folds[row])
        elif self._settings.pairing:
            pairs = row_base_pairs(self._sequences, row, self._settings.max_pair_span)
            panel = panel._replace(base_pairs=pairs)
        return self._with_context(panel) if self._hmm.parameters.context else panel

    def _with_context(self, panel: Panel) -> Panel:
        """The net's gap weights replace the hydrophobic ones, as far as the model trusts it."""
        hmm, codes = self._hmm, panel.sequences.codes
        net, model = built_in_net(hmm.is_nucleotide), hmm.parameters
        if hmm.is_nucleotide:
            features = rna_features(net.coordinates, codes, panel.base_pairs, self._usual_length)
        else:
            features = protein_features(net.coordinates, codes)
        outputs = net.outputs(features)
        vectors = (outputs[:, :VECTOR_SIZE] * VECTOR_UNITS).clip(-MAX_COMPONENT, MAX_COMPONENT)
        biases = (outputs[:, BIAS] * VECTOR_UNITS**2).clip(-MAX_BIAS, MAX_BIAS)
        usual = panel.opening / hmm.under(model).mean_opening
        opening = panel.opening * (np.exp(outputs[:, OPENING]) / usual) ** model.context
        return panel._replace(
            opening=opening.astype(np.float32),
            vectors=(np.rint(vectors) + MAX_COMPONENT).astype(np.uint8),
            biases=np.rint(biases).astype(np.int32),
        )
