"""Text from the user's files, made safe to show."""

import sys
from contextlib import suppress


def printable(text: str) -> str:
    """Escapes control characters, tabs and line breaks, so that a name stays text on one line."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def tsv_cell(text: str) -> str:
    """Escapes a cell, and quotes it if it has a quote, which readers would follow past the tab."""
    text = printable(text)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def print_message(message: str) -> None:
    """Prints one line on stderr, and carries on if stderr is closed or broken."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"msa: {printable(message)}", file=sys.stderr, flush=True)
