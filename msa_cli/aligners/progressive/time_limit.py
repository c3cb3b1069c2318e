"""Refusing work that would take too long, by an estimate that is the same on every machine."""

from msa_cli.model import Job, LimitError

CELL_SECONDS = 1e-9
"""The time for one cell of an alignment table."""
ENTRY_SECONDS = 2e-6
"""The time to anneal one entry of a library."""
_MAX_MINUTES = 15


def require_reach(what: str, seconds: float, size: float, advice: str, job: Job) -> None:
    if seconds > 60 * _MAX_MINUTES:
        raise LimitError(
            f"{what} would take about {seconds / 60:,.0f} CPU minutes, over its limit of "
            f"{_MAX_MINUTES}; {advice}"
        )
    job.require_memory(size, what, f"raise --max-memory, or {advice}")
