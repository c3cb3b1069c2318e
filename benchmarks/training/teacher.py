"""ESM-2 as a teacher. Its vectors say more of a residue than any alignment of it does, and the net
that must predict them cannot get by on learning the pairs by heart."""

from collections.abc import Mapping

import numpy as np

from msa_cli.formats.evidence.language_model import read_checkpoint
from msa_cli.library.tracks.esm import Esm
from msa_cli.model import F32, PROTEIN, U8, Monitor

COMPONENTS = 48
_FITTED_PROTEINS = 400
_MIN_COUNT = 20
"""A rarer letter is given the mean vector of all letters."""


def teacher_vectors(proteins: Mapping[str, U8]) -> dict[str, F32]:
    """Each residue's vector, less its letter's mean, along the first principal components."""
    esm, names = Esm(read_checkpoint("small", Monitor()), PROTEIN.letters), list(proteins)
    np.random.default_rng(0).shuffle(names)
    sample = [proteins[name] for name in names[:_FITTED_PROTEINS]]
    codes, vectors = np.concatenate(sample), np.concatenate(list(map(esm.embed, sample)))
    groups = (vectors[codes == code] for code in range(len(PROTEIN)))
    means = np.array([(each if len(each) > _MIN_COUNT else vectors).mean(0) for each in groups])
    vectors = vectors - means[codes]
    variances, axes = np.linalg.eigh(vectors.T @ vectors / len(vectors))
    # They are whitened halfway, so that the first few components do not drown the rest.
    axes = axes[:, ::-1][:, :COMPONENTS] / variances[::-1][:COMPONENTS] ** 0.25
    axes /= (vectors @ axes).std()
    return {
        name: ((esm.embed(own) - means[own]) @ axes).astype(np.float16).astype(np.float32)
        for name, own in proteins.items()
    }
