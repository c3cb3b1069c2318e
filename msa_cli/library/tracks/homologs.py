"""A profile of each sequence's homologues, from two rounds of search as in jackhmmer."""

from typing import TYPE_CHECKING, Any

import numpy as np

from msa_cli.kernels.threads import checkpoint, parallel_map
from msa_cli.model import F32, PROTEIN, Job
from msa_cli.model.evidence import Database
from msa_cli.model.extras import missing_extra

if TYPE_CHECKING:
    import pyhmmer

ROUNDS = 2
_MAX_EVALUE = 1e-3
_MAX_HITS = 2000
_MAX_TARGET_LENGTH = 100_000
"""HMMER cannot search a longer sequence."""


def require_pyhmmer() -> None:
    try:
        import pyhmmer  # noqa: F401
    except ImportError:
        raise missing_extra("homologs", "--homologs needs pyhmmer") from None


def homolog_profiles(
    queries: list[bytes], database: Database, job: Job
) -> list[tuple[F32 | None, int]]:
    """Return each query's profile (None if it finds only itself) and its number of hits."""
    from pyhmmer import easel

    amino = easel.Alphabet.amino()
    searches = [_Search(query, amino) for query in queries]
    active, size = searches, 0
    for number in range(1, ROUNDS + 1):
        total, size = size, 0
        with job.monitor.stage(f"Homologues, round {number}", total) as advance:
            for block in database() if active else ():
                size += len(block)
                block = [each for each in block if len(each) <= _MAX_TARGET_LENGTH]
                texts = (easel.TextSequence(name="hit", sequence=each.decode()) for each in block)
                targets = easel.TextSequenceBlock(texts).digitize(amino)
                parallel_map(lambda each: each.search(targets, size), active, job.threads)  # noqa: B023
                advance(len(block))
        parallel_map(_Search.rebuild, active, job.threads)
        active = [each for each in active if each.count]
    return [(each.profile(), each.count) for each in searches]


class _Search:
    def __init__(self, query: bytes, amino: "pyhmmer.easel.Alphabet") -> None:
        from pyhmmer import easel, plan7

        self._query, self._amino = query.decode(), amino
        self._background = plan7.Background(amino)
        digital = easel.TextSequence(name="query", sequence=self._query).digitize(amino)
        self._hmm, _, self._optimized = plan7.Builder(amino).build(digital, self._background)
        self._hits: list[tuple[float, str]] = []
        """Each hit is a domain's P-value, and its residues aligned to the query's."""
        self.count = 0

    def search(self, targets: Any, size: int) -> None:
        """The database has `size` sequences so far, so a hit may yet lose its significance."""
        from pyhmmer import plan7

        checkpoint()
        pipeline = plan7.Pipeline(self._amino, Z=size, E=_MAX_EVALUE)
        for hit in pipeline.search_hmm(self._optimized, targets):
            self._hits += [(each.pvalue, self._row(each.alignment)) for each in hit.domains]
        significant = {hit for hit in self._hits if hit[0] * size < _MAX_EVALUE}
        self._hits = sorted(significant)[:_MAX_HITS]

    def rebuild(self) -> None:
        from pyhmmer import easel, plan7

        rows = [row for _, row in self._hits if self._differs(row)]
        self._hits, self.count = [], len(rows)
        if rows:
            named = enumerate([self._query, *rows])
            texts = [easel.TextSequence(name=str(number), sequence=row) for number, row in named]
            alignment = easel.TextMSA(name="query", sequences=texts).digitize(self._amino)
            builder = plan7.Builder(self._amino, symfrac=0)  # Every column is the query's.
            self._hmm, _, self._optimized = builder.build_msa(alignment, self._background)

    def profile(self) -> F32 | None:
        if not self.count:
            return None
        order = [self._amino.symbols.index(each) for each in PROTEIN.letters[: PROTEIN.standard]]
        emissions = self._hmm.match_emissions  # type: ignore[attr-defined]
        return np.ascontiguousarray(np.asarray(emissions, np.float32)[1:, order])

    def _row(self, alignment: "pyhmmer.plan7.Alignment") -> str:
        pairs = zip(alignment.hmm_sequence, alignment.target_sequence, strict=True)
        matched = "".join(letter for state, letter in pairs if state != ".")
        return ("-" * (alignment.hmm_from - 1) + matched).ljust(len(self._query), "-")

    def _differs(self, row: str) -> bool:
        return any(letter not in ("-", own) for letter, own in zip(row, self._query, strict=True))
