"""A pair's table of scores, with its arrows and one optimal path."""

from rich.console import Console
from rich.text import Text

from msa_cli.aligners.pairwise import PairAlignment
from msa_cli.aligners.pairwise.optima import DpTable
from msa_cli.model import A_ONLY, B_ONLY, BOTH, Scoring

_ON_PATH = "bold green"
_OFF_PATH = "dim"
_LETTER = "bold"
# Arrows are doubled on the path, so that it shows without colour too.
_ARROWS = {BOTH: "↖⇖", A_ONLY: "↑⇑", B_ONLY: "←⇐"}


def draw_dp_table(
    console: Console, a: str, b: str, table: DpTable, chosen: PairAlignment, scoring: Scoring
) -> None:
    """Draws the table with A down and B across. Arrows lie between the cells, and point back."""
    scores = [[str(scoring.unscale(score)) for score in row] for row in table.best.tolist()]
    width = max(len(score) for row in scores for score in row)
    arrows, path = table.arrows(), _steps_by_cell(chosen)

    def arrow(i: int, j: int, step: int, room: int) -> tuple[str, str]:
        if path.get((i, j)) == step:
            return _ARROWS[step][1].rjust(room), _ON_PATH
        return (_ARROWS[step][0] if arrows[i, j, step] else "").rjust(room), _OFF_PATH

    lines = [Text(" " + "".join(letter.rjust(width + 3) for letter in f" {b}"), _LETTER)]
    for i, letter in enumerate(f" {a}"):
        between, line = Text(" "), Text.assemble((letter, _LETTER))
        for j, score in enumerate(scores[i]):
            between.append(*arrow(i, j, BOTH, 2)).append(*arrow(i, j, A_ONLY, width + 1))
            line.append(*arrow(i, j, B_ONLY, 2))
            line.append(score.rjust(width + 1), _ON_PATH if (i, j) in path else "")
        lines += [between, line] if i else [line]
    for line in [*lines, Text()]:
        line.rstrip()
        console.print(line, soft_wrap=True)


def _steps_by_cell(alignment: PairAlignment) -> dict[tuple[int, int], int]:
    i, j, steps = alignment.a_start, alignment.b_start, {}
    for step in alignment.path.tolist():
        i, j = i + (step != B_ONLY), j + (step != A_ONLY)
        steps[i, j] = step
    return steps
