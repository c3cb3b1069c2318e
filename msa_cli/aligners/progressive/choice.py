"""What `auto` means. It depends on the input alone, unless the memory budget is too small."""

from msa_cli.aligners.progressive.gathering import memory_needed, settings_for
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job, format_size
from msa_cli.model.sequences import Encoded

_MOST_HUB_CELLS = 4e9
_LONGEST = 10_000


def resolve_method(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> str:
    if method == "consistency" and overrides.scoring:
        raise UsageError(
            "--method consistency has a probabilistic model in place of scores; "
            "drop the scoring flags, or use --method fast"
        )
    method = _choose(sequences, alphabet, overrides, job) if method == "auto" else method
    job.monitor.note(f"method: {method}")
    return method


def _choose(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> str:
    if overrides.scoring or overrides.profile_score:
        return "fast"
    if alphabet.kind == "text" or sequences.lengths.max() > _LONGEST:
        return "fast"
    settings = settings_for(sequences, alphabet)
    if (settings.hubs * sequences.lengths.mean()) ** 2 > _MOST_HUB_CELLS:
        return "fast"
    needed = sum(memory_needed(sequences, settings))
    if needed > job.memory:
        job.monitor.warn(
            f"using --method fast, since consistency needs about {format_size(needed)}, "
            f"over the memory budget of {format_size(job.memory)}"
        )
        return "fast"
    return "consistency"
