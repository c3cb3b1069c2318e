"""Text from the user's files, made safe to show."""

import sys
from contextlib import suppress


def printable(text: str) -> str:
    """Escape codes, tabs and line breaks spelled out, so that a name stays text on one line."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def tsv_cell(text: str) -> str:
    """Quoted if it has a quote, which R, pandas and spreadsheets would read on past the tab."""
    text = printable(text)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def print_message(message: str) -> None:
    """One line on stderr. If nobody can hear it, that is no reason to stop."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"msa: {printable(message)}", file=sys.stderr, flush=True)
