"""The lines of secondary structure that every drawing shows below the rows."""

from msa_cli.model import Alignment

MAX_LINES = 2


def structure_lines(alignment: Alignment, window: range | None = None) -> dict[str, str]:
    """Maps each label to its line, which has a character for each column of the window."""
    if not (structure := alignment.structure_line()):
        return {}
    lines = {"structure": structure}
    if alignment.sequences.alphabet.is_nucleotide:
        from msa_cli.scores.covariation import covarying_columns

        if (covarying := covarying_columns(alignment, structure)).any():
            lines["covarying"] = "".join(" ^"[each] for each in covarying.tolist())
    cut = slice(None) if window is None else slice(window.start, window.stop)
    return {label: line[cut] for label, line in lines.items()}
