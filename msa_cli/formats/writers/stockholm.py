"""Stockholm format, with a line for each row, and confidence as HMMER's `PP` lines."""

from collections.abc import Iterator

import numpy as np

from msa_cli.model import F32, F64, U8, Alignment, InputError, Monitor, Sequences
from msa_cli.model.annotation import BLANK, COMMENT, Annotation
from msa_cli.model.names import WholeName, as_words, lined_up, listed
from msa_cli.scores.column_confidence import column_confidence

_RESERVED_STARTS = ("#", "//")
"""A line that starts with one of these is markup, or the end of the alignment."""
_TENTHS = np.frombuffer(b"0123456789*", np.uint8)


def write_stockholm(alignment: Alignment) -> Iterator[bytes]:
    annotation = alignment.annotation or Annotation.blank(len(alignment))
    yield b"# STOCKHOLM 1.0\n"
    for line in _feature_lines(alignment, annotation):
        yield f"{line.rstrip()}\n".encode()
    yield b"\n"
    labels, lines = zip(*_labelled_lines(alignment, annotation), strict=True)
    for label, marks in zip(lined_up(labels, 0), lines, strict=True):
        yield label + marks + b"\n"
    yield b"//\n"


def check_names(sequences: Sequences, _: Monitor) -> None:
    if reserved := [name for name in sequences.names if name.startswith(_RESERVED_STARTS)]:
        raise InputError(f"a stockholm name cannot start with # or //; rename {listed(reserved)}")


def _feature_lines(alignment: Alignment, annotation: Annotation) -> Iterator[str]:
    for tag, text in annotation.features:
        # SQ counts the rows, and Biopython checks it.
        text = str(len(alignment)) if tag == "SQ" else text
        yield f"#{text}" if tag == COMMENT else f"#=GF {tag} {text}"
    names, headers = as_words(alignment.sequences.names), alignment.sequences.headers
    is_weighted = any(tag == "WT" for row in annotation.rows for tag, _ in row.features)
    for name, header, row in zip(names, headers, annotation.rows, strict=True):
        description = [] if isinstance(header, WholeName) else header.split(None, 1)[1:]
        features = [*(("DE", text) for text in description), *row.features]
        if is_weighted and "WT" not in dict(features):  # HMMER wants a weight for all or none
            features.append(("WT", "1.00"))
        yield from (f"#=GS {name} {tag} {text}" for tag, text in features)


def _labelled_lines(alignment: Alignment, annotation: Annotation) -> Iterator[tuple[str, bytes]]:
    by_row, by_column = [row.marks for row in annotation.rows], dict(annotation.marks)
    if alignment.states is not None:
        lines = map(np.ndarray.tobytes, alignment.layout.spread(alignment.states, ord(BLANK)))
        by_row = [
            {**own, "SS": line} if line.strip(BLANK) else own
            for own, line in zip(by_row, lines, strict=True)
        ]
        by_column["SS_cons"] = str(alignment.structure_line()).encode()
    if alignment.confidence is not None:
        tenths = alignment.layout.spread(_in_tenths(alignment.confidence), ord(BLANK))
        by_row = [{**own, "PP": row.tobytes()} for own, row in zip(by_row, tenths, strict=True)]
        means = _in_tenths(column_confidence(alignment))
        means[(tenths == ord(BLANK)).all(axis=0)] = ord(BLANK)
        by_column.setdefault("PP_cons", means.tobytes())
    names = as_words(alignment.sequences.names)
    for name, row, marks in zip(names, alignment.rows(), by_row, strict=True):
        yield name, row
        yield from ((f"#=GR {name} {tag}", line) for tag, line in marks.items())
    yield from ((f"#=GC {tag}", line) for tag, line in by_column.items())


def _in_tenths(confidence: F32 | F64) -> U8:
    return _TENTHS[(confidence * 10 + 0.5).astype(np.uint8)]
