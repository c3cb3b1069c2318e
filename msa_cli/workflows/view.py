"""`view`: a part of an alignment, to draw or to convert."""

import re
from collections.abc import Sequence
from fnmatch import translate
from typing import NamedTuple

from msa_cli.model import Alignment, Monitor, UsageError
from msa_cli.model.names import listed
from msa_cli.scores.conservation import consensus_row


def parse_columns(text: str) -> slice:
    match = re.fullmatch(r"(\d+)|(\d*)-(\d*)", text.strip())
    if match:
        first = int(match[1] or match[2] or 1)
        last = int(match[1] or match[3]) if match[1] or match[3] else None
        if first >= 1 and (last is None or last >= first):
            return slice(first - 1, last)
    raise ValueError(f"'{text}' is not a range of columns such as 1-60, 100- or -50")


class ViewRequest(NamedTuple):
    columns: slice | None = None
    consensus: bool = False
    rows: Sequence[str] = ()
    """Each is a name, a wildcard pattern or a regular expression."""

    def window(self, alignment: Alignment) -> range:
        window = range(alignment.width)[self.columns or slice(None)]
        if not window:
            raise UsageError(f"--columns starts past the last column, which is {alignment.width:,}")
        return window

    def chosen_rows(self, alignment: Alignment) -> Sequence[int]:
        """Return the rows that any pattern matches, in the alignment's order."""
        if not self.rows:
            return range(len(alignment))
        names = alignment.sequences.names
        return sorted({row for pattern in self.rows for row in _matching(pattern, names)})


def _matching(pattern: str, names: Sequence[str]) -> list[int]:
    """Return the matching rows. An exact name is tried first, since many names contain `|`."""
    if pattern in names:
        expression = rf"\A{re.escape(pattern)}\Z"
    elif re.search(r"[*?]", pattern) and not re.search(r"[\^$(){}+\\]|\.[*?]", pattern):
        expression = rf"\A{translate(pattern)}"
    else:
        expression = pattern
    try:
        search = re.compile(expression).search
    except re.error as error:
        raise UsageError(
            f"--rows '{pattern}' is neither a name nor a regular expression ({error.msg}); "
            "put \\ before a character that stands for itself"
        ) from None
    if rows := [row for row, name in enumerate(names) if search(name)]:
        return rows
    advice = "; give --rows once for each" if "," in pattern else ""
    raise UsageError(f"--rows '{pattern}' matches none of the names, {listed(names)}{advice}")


def excerpt(request: ViewRequest, alignment: Alignment, monitor: Monitor) -> Alignment:
    """Cut out the requested columns of rows already chosen, and add the consensus if asked for."""
    window = request.window(alignment)
    if request.columns:
        alignment = alignment.between(window.start, window.stop)
        sequences = alignment.sequences
        if empty := [
            name for name, row in zip(sequences.names, sequences.residues, strict=True) if not row
        ]:
            monitor.warn(
                f"these columns hold no residue of {listed(empty)}; "
                "reading them back needs --skip-empty"
            )
    if not request.consensus:
        return alignment
    return alignment.with_row("consensus", consensus_row(alignment))
