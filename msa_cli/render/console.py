"""Rich consoles that follow --color and NO_COLOR, and never read a name as markup."""

import os
from typing import TextIO

from rich.console import Console


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit on its own; that decision is the command's."""
        raise BrokenPipeError


def console_on(file: TextIO, color: str) -> Console:
    """Returns a console that writes to `file`. `color` is auto, always or never."""
    is_terminal = file.isatty()
    can_color = is_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    colored = color == "always" or (color == "auto" and can_color)
    return _Console(
        file=file,
        force_terminal=is_terminal,
        color_system="256" if colored else None,
        no_color=False,
        markup=False,
        highlight=False,
        emoji=False,
    )
