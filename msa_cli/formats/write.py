"""The alignment formats that msa writes. A writer is imported only when it is used."""

import importlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from msa_cli.model.alignment import Alignment
from msa_cli.model.errors import InputError
from msa_cli.model.job import Monitor, format_size
from msa_cli.model.names import as_words, listed, require_unique
from msa_cli.model.sequences import Sequences
from msa_cli.model.wording import shorten
from msa_cli.render.drawing import PLAIN, Drawing

_HUGE_CELLS = 1 << 30
_SPARSE_CELLS_PER_RESIDUE = 4


class Writer(NamedTuple):
    write: Callable[[Alignment], Iterator[bytes]]
    check_names: Callable[[Sequence[str], str, Monitor], None] | None = None
    """Checks the rows' names, given the format's name. It is None if any names will do."""
    holds_confidence: bool = False
    stands_alone: bool = False
    """Whether a file can hold only one alignment, since readers would miss or misread another."""
    check_residues: Callable[[Sequences, Monitor], None] | None = None


def _lazy(module: str, function: str) -> Callable[..., Any]:
    def call(*arguments: object) -> object:
        writer = importlib.import_module(f"msa_cli.formats.writers.{module}")
        return getattr(writer, function)(*arguments)

    return call


def _check_unique(names: Sequence[str], format_name: str, _: Monitor) -> None:
    require_unique(as_words(names), f"{format_name} output")


def _check_strict(names: Sequence[str], format_name: str, monitor: Monitor) -> None:
    from msa_cli.formats.writers.phylip import strict_names

    _check_unique(names, format_name, monitor)
    pairs = zip(names, strict_names(names), strict=True)
    if renamed := [(name, short) for name, short in pairs if not name.startswith(short)]:
        name, short = renamed[0]
        others = f" (and {len(renamed) - 1:,} more)" if len(renamed) > 1 else ""
        monitor.warn(f"{format_name} writes '{shorten(name)}' as '{short}'{others}")


def _check_stockholm(names: Sequence[str], format_name: str, monitor: Monitor) -> None:
    from msa_cli.formats.writers.stockholm import RESERVED_STARTS

    _check_unique(names, format_name, monitor)
    if reserved := [name for name in names if name.startswith(RESERVED_STARTS)]:
        raise InputError(
            f"a {format_name} name cannot start with # or //; rename {listed(reserved)}"
        )


def check_annotation(alignment: Alignment, format_name: str, monitor: Monitor) -> None:
    """Warns if the format would drop the alignment's annotation."""
    if alignment.annotation and not WRITERS[format_name].holds_confidence:
        from msa_cli.formats.annotated import warn_of_loss

        warn_of_loss(alignment, format_name, monitor)


def _warn_of_size(alignment: Alignment, format_name: str, monitor: Monitor) -> None:
    """Warns before writing a huge file that would be mostly gaps."""
    cells, residues = len(alignment) * alignment.width, len(alignment.layout.columns)
    if format_name != "a3m" and cells > max(_HUGE_CELLS, _SPARSE_CELLS_PER_RESIDUE * residues):
        monitor.warn(
            f"the output will take over {format_size(cells)}, {1 - residues / cells:.1%} of it "
            "gaps; -f a3m leaves most of those out"
        )


def _write_html(alignment: Alignment, drawing: Drawing = PLAIN) -> Iterator[bytes]:
    from msa_cli.render.page import whole_page

    return whole_page(alignment, drawing)


WRITERS = {
    "fasta": Writer(_lazy("fasta", "write_fasta")),
    "clustal": Writer(_lazy("clustal", "write_clustal"), _check_unique),
    "phylip": Writer(_lazy("phylip", "write_interleaved"), _check_unique),
    "phylip-sequential": Writer(_lazy("phylip", "write_sequential"), _check_unique),
    "phylip-strict": Writer(_lazy("phylip", "write_strict"), _check_strict),
    "stockholm": Writer(
        _lazy("stockholm", "write_stockholm"), _check_stockholm, holds_confidence=True
    ),
    "nexus": Writer(
        _lazy("nexus", "write_nexus"),
        _check_unique,
        stands_alone=True,
        check_residues=_lazy("nexus", "check_sequences"),
    ),
    "nexus-verbatim": Writer(_lazy("nexus", "write_verbatim"), _check_unique, stands_alone=True),
    "msf": Writer(_lazy("msf", "write_msf"), _check_unique, stands_alone=True),
    "a2m": Writer(_lazy("a2m", "write_a2m"), check_residues=_lazy("a2m", "check_residues")),
    "a3m": Writer(_lazy("a3m", "write_a3m"), stands_alone=True),
    "html": Writer(_write_html, holds_confidence=True),
}
FIGURE_FORMATS = ("svg", "pdf", "png")
BINARY_FORMATS = ("pdf", "png")


def check_sequences(sequences: Sequences, format_name: str, monitor: Monitor) -> None:
    """Refuses names that the format cannot hold, and warns of what it would change."""
    writer = WRITERS.get(format_name)
    if writer and writer.check_names:
        writer.check_names(sequences.names, format_name, monitor)
    if writer and writer.check_residues:
        writer.check_residues(sequences, monitor)


def written(
    alignment: Alignment, format_name: str, monitor: Monitor, drawing: Drawing = PLAIN
) -> Iterator[bytes]:
    """Returns the alignment's bytes in any of WRITERS or FIGURE_FORMATS. Pictures use `drawing`."""
    if format_name in FIGURE_FORMATS:
        from msa_cli.render.figure import draw_figure

        return iter([draw_figure(alignment, drawing, format_name, monitor)])
    if format_name == "html":
        return _write_html(alignment, drawing)
    check_annotation(alignment, format_name, monitor)
    _warn_of_size(alignment, format_name, monitor)
    return WRITERS[format_name].write(alignment)
