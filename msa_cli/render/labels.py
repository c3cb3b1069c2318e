"""Names, column numbers and shares in a fixed number of cells."""

from rich.cells import cell_len, set_cell_size
from rich.text import Text

TICK = 10


def label(name: str, width: int, padding: int = 2) -> str:
    """Fits a name to `width` by cutting its middle, as related names often differ at the end."""
    if cell_len(name) > width:
        end = set_cell_size(name[::-1], width // 2).rstrip()[::-1]
        name = f"{set_cell_size(name, width - width // 2 - 1).rstrip()}…{end}"
    return set_cell_size(name, width + padding)


def ruler(start: int, stop: int) -> str:
    """Numbers the first column and every tenth. A tenth's number ends above its column."""
    line = str(start + 1)
    for column in range(start + TICK - start % TICK, stop + 1, TICK):
        room = column - start - len(line)
        if room > len(str(column)):
            line += str(column).rjust(room)
    return line


def share_bar(share: float, width: int) -> Text:
    filled = int(share * width)
    return Text.assemble(("█" * filled, "cyan"), ("░" * (width - filled), "dim"))
