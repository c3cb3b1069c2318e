"""Writes the results of `msa score` as JSON or TSV, in chunks, since pairs may take gigabytes."""

import json
from collections.abc import Iterable, Iterator, Mapping

from msa_cli.render.text import tsv_cell
from msa_cli.scores.scorecard import Scorecard


def scorecard_json(card: Scorecard) -> Iterator[str]:
    summary = {"parameters": card.parameters(), **card.facts()}
    yield json.dumps(summary, indent=2, ensure_ascii=False).removesuffix("\n}")
    if card.columns is not None:
        yield from _json_list("column_scores", map(_json_item, card.column_records()))
    if card.pairs is not None and card.structural:
        yield from _json_list("pair_scores", map(_json_item, card.pair_records()))
    elif card.pairs is not None:
        names = [json.dumps(name) for name in card.alignment.sequences.names]
        firsts = [f',\n    {{"first": {name}, ' for name in names]
        seconds = [f'"second": {name}, ' for name in names]
        yield from _json_list(
            "pair_scores", card.pair_text(firsts, seconds, '"score": {}}}'.format)
        )
    yield "\n}\n"


def scorecard_tsv(card: Scorecard) -> Iterator[str]:
    """Yields one table: the pairs or the columns if the card has them, else a row of totals."""
    if card.pairs is not None and card.structural:
        yield from _table(card.pair_records())
    elif card.pairs is not None:
        names = [tsv_cell(name) + "\t" for name in card.alignment.sequences.names]
        yield "first\tsecond\tscore\n"
        yield from card.pair_text(names, names, "{}\n".format)
    elif card.columns is not None:
        yield from _table(card.column_records())
    else:
        totals = card.facts()
        if card.agreement:
            del totals["reference"]
            totals |= card.agreement.shares()
        if card.structural:
            del totals["structures"]
            totals |= card.structural.means()
        yield from _table([totals])


def _table(records: Iterable[Mapping[str, object]]) -> Iterator[str]:
    for number, record in enumerate(records):
        if not number:
            yield "\t".join(record) + "\n"
        cells = ("NA" if value is None else tsv_cell(str(value)) for value in record.values())
        yield "\t".join(cells) + "\n"


def _json_item(record: Mapping[str, object]) -> str:
    return f",\n    {json.dumps(record)}"


def _json_list(key: str, items: Iterable[str]) -> Iterator[str]:
    """Yields a list as a further member of an open object. Each item must start with a comma."""
    rest = iter(items)
    yield f',\n  "{key}": [' + next(rest, "").removeprefix(",")
    yield from rest
    yield "\n  ]"
