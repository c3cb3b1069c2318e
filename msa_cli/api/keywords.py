"""The keywords that the functions share, as the commands share groups of options."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any, ParamSpec, TypedDict, TypeVar, get_args

from msa_cli.formats.read import Dots, Names, Reading
from msa_cli.formats.tables.substitution_matrix import find_matrix
from msa_cli.model import Job, Monitor, ScoringRequest, UsageError
from msa_cli.model.alphabet import Kind
from msa_cli.model.wording import did_you_mean
from msa_cli.workflows.scoring import scoring_request

P = ParamSpec("P")
R = TypeVar("R")
Choice = TypeVar("Choice", bound=str | None)


@dataclass(frozen=True, kw_only=True)
class Scores:
    """Scoring keywords as one object; None leaves one to the defaults."""

    matrix: str | None = None
    match: float | None = None
    mismatch: float | None = None
    gap_open: float | None = None
    gap_extend: float | None = None
    end_gap_open: float | None = None
    end_gap_extend: float | None = None


class ReadingKeywords(TypedDict, total=False):
    type: Kind | None
    skip_empty: bool
    names: Names
    dots: Dots


class JobKeywords(ReadingKeywords, total=False):
    threads: int
    max_memory: int


class Keywords(JobKeywords, total=False):
    scores: Scores | None
    matrix: str | os.PathLike[str] | None
    match: float | None
    mismatch: float | None
    gap_open: float | None
    gap_extend: float | None
    gap: float | None
    end_gap_open: float | None
    end_gap_extend: float | None


_DEFAULTS: dict[str, Any] = {
    "skip_empty": False,
    "names": "first-word",
    "dots": "auto",
    "threads": 1,
    "max_memory": Job.memory,
}
"""Any shared keyword that is not listed here defaults to None."""


def spelled_out(function: Callable[P, R]) -> Callable[P, R]:
    """Show `**shared: Unpack[...]` to `help` and editors as its keywords, and refuse any other."""
    signature = inspect.signature(function)
    *own, shared = signature.parameters.values()
    [group] = get_args(shared.annotation)
    keywords = [
        inspect.Parameter(name, shared.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=hint)
        for name, hint in group.__annotations__.items()
    ]
    signature = signature.replace(parameters=own + keywords)

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name in kwargs.keys() - signature.parameters.keys():
            guess = did_you_mean(name, signature.parameters)
            raise TypeError(f"{function.__name__}() has no keyword {name!r}{guess and '; '}{guess}")
        return function(*args, **kwargs)

    vars(checked)["__signature__"] = signature
    return checked


class Warnings(Monitor):
    def warn(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def reading_of(shared: ReadingKeywords) -> Reading:
    kind = one_of("type", shared.get("type"), ("auto", *get_args(Kind)))
    return Reading(
        kind if kind in get_args(Kind) else None,
        bool(shared.get("skip_empty")),
        Warnings(),
        one_of("names", shared.get("names", "first-word"), get_args(Names)),
        one_of("dots", shared.get("dots", "auto"), get_args(Dots)),
    )


def scoring_of(shared: Keywords) -> ScoringRequest:
    """A keyword takes the place of the same field of `scores`."""
    values = asdict(shared.get("scores") or Scores()) | {"gap": None}
    values |= {name: given for name in values if (given := shared.get(name)) is not None}
    matrix = values.pop("matrix")
    found = None if matrix is None else find_matrix(os.fspath(matrix))
    return scoring_request(found, Warnings(), **values)


def job_of(shared: JobKeywords) -> Job:
    given: dict[str, Any] = _DEFAULTS | dict(shared)
    at_least(1, threads=given["threads"])
    return Job(given["threads"], given["max_memory"], Warnings())


def one_of(what: str, value: Choice, choices: Iterable[str]) -> Choice:
    if value is not None and value not in choices:
        advice = did_you_mean(str(value), choices) or f"choose from {', '.join(choices)}"
        raise UsageError(f"there is no {what} {value!r}; {advice}")
    return value


def at_least(minimum: int, **numbers: int | None) -> None:
    for name, number in numbers.items():
        if number is not None and number < minimum:
            raise UsageError(f"{name} must be at least {minimum}")
