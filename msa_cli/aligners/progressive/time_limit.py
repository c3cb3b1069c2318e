"""What a method refuses before it starts."""

from msa_cli.model.errors import LimitError
from msa_cli.model.job import Job

_MOST_MINUTES = 15


def require_reach(what: str, seconds: float, size: float, advice: str, job: Job) -> None:
    """The `seconds` come from the input's size and not from a clock, so every machine agrees."""
    if seconds > 60 * _MOST_MINUTES:
        raise LimitError(
            f"{what} would take about {seconds / 60:,.0f} CPU minutes, over its limit of "
            f"{_MOST_MINUTES}; {advice}"
        )
    job.require_memory(size, what, f"raise --max-memory, or {advice}")
