"""Merges the files' Stockholm annotation into their alignment."""

from dataclasses import replace

import numpy as np

from msa_cli.formats.records import Records
from msa_cli.model import Alignment, Monitor
from msa_cli.model.annotation import Annotation

_TENTHS = b"0123456789*"


def with_annotation(alignment: Alignment, files: list[Records], monitor: Monitor) -> Alignment:
    """Attaches the files' annotation. If files disagree over a tag, the first one wins."""
    whole = Annotation.blank(0)
    for records in files:
        own = records.annotation or Annotation.blank(len(records.rows))
        if clashes := [
            tag for tag, line in own.marks.items() if whole.marks.get(tag, line) != line
        ]:
            monitor.warn(
                f"{records.source}: dropped its {', '.join(clashes)} for that of an earlier file"
            )
        marks = {**own.marks, **whole.marks}
        whole = Annotation(whole.features or own.features, marks, whole.rows + own.rows)
    return _with_confidence(replace(alignment, annotation=whole), whole)


def _with_confidence(alignment: Alignment, annotation: Annotation) -> Alignment:
    """Turns the `PP` lines into the alignment's confidence, if every residue has a mark in one."""
    if not all("PP" in row.marks for row in annotation.rows):
        return alignment
    marks = b"".join(
        np.frombuffer(row.marks["PP"], np.uint8)[alignment.layout[index]].tobytes()
        for index, row in enumerate(annotation.rows)
    )
    if marks.translate(None, _TENTHS):
        return alignment
    tenths = np.frombuffer(marks.translate(bytes.maketrans(_TENTHS, bytes(range(11)))), np.uint8)
    rows = [
        row._replace(marks={tag: line for tag, line in row.marks.items() if tag != "PP"})
        for row in annotation.rows
    ]
    confidence = (tenths / 10).astype(np.float32)
    return replace(alignment, confidence=confidence, annotation=annotation._replace(rows=rows))
