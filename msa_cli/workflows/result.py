"""What the workflows give back."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from msa_cli.model import Alignment, Alphabet, Scoring
from msa_cli.version import __version__

Facts = Mapping[str, object]


class Report(NamedTuple):
    method: str
    parameters: Facts
    facts: Facts
    """What was found, such as `score`."""

    def of_command(self, command: str | None) -> dict[str, object]:
        """Return the report as `--report` writes it."""
        heading = {"version": __version__, "command": command, "method": self.method}
        return {**heading, "parameters": self.parameters, **self.facts}


class Result(NamedTuple):
    alignment: Alignment
    scoring: Scoring
    method: str
    parameters: Facts
    facts: Callable[[], Facts] = dict
    """This is called only for a report, since some facts are costly."""

    def report(self) -> Report:
        """The score is the sum of pairs, unless the facts have one of their own."""
        alignment, scoring, facts = self.alignment, self.scoring, self.facts()
        if "score" not in facts:
            from msa_cli.scores.sum_of_pairs import sum_of_pairs

            facts = {"score": scoring.unscale(sum_of_pairs(alignment.codes(), scoring)), **facts}
        shape, alphabet = (len(alignment), alignment.width), alignment.sequences.alphabet
        return alignment_report(self.method, alphabet, scoring, self.parameters, shape, facts)


def alignment_report(
    method: str,
    alphabet: Alphabet,
    scoring: Scoring,
    parameters: Facts,
    shape: tuple[int, int],
    facts: Facts,
) -> Report:
    return Report(
        method,
        {"type": alphabet.kind, **scoring.parameters(), "order": "input", **parameters},
        {"sequences": shape[0], "columns": shape[1], **facts},
    )
