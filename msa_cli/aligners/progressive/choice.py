"""What `auto` means. It depends on the input alone, unless the memory budget is too small."""

from msa_cli.aligners.progressive.gathering import cells_needed, memory_needed, settings_for
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job, format_size
from msa_cli.model.sequences import Encoded

_MOST_CELLS = 2e10
_LONGEST = 10_000


def choose_method(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> str:
    if overrides.scoring or overrides.profile_score:
        return "fast"
    if alphabet.kind == "text" or sequences.lengths.max() > _LONGEST:
        return "fast"
    settings = settings_for(sequences, alphabet)
    if cells_needed(sequences, settings) > _MOST_CELLS:
        return "fast"
    needed = sum(memory_needed(sequences, settings))
    if needed > job.memory:
        job.monitor.warn(
            f"using --method fast, since consistency needs about {format_size(needed)}, "
            f"over the memory budget of {format_size(job.memory)}"
        )
        return "fast"
    return "consistency"
