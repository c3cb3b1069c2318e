"""Refit a method's parameters on the tuning half of a suite, and check them on the other.

    python -m benchmarks.fit SUITE_FOLDER consistency temperature short_open

Each parameter in turn is moved up or down while SP + TC / 2 gains more than chance usually does.
With no names, all are fitted. `fast` has the four gap penalties and the hydrophobic gap penalty.
"""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks.families import HALVES, Family, read_suite
from msa_cli.aligners.progressive.methods.consistency import consistency
from msa_cli.aligners.progressive.methods.fast import fast
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.profiles import ProfileScoring, tuned_scoring
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.settings import settings_for
from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.job import Job
from msa_cli.model.matrices import named_matrix
from msa_cli.model.scoring import ScoringRequest

Values = Mapping[str, Any]
STEP_FACTOR = 1.25
MIN_GAIN = 0.003
"""A step is kept only if it gains more than this, since chance often gains as much."""


class Method(NamedTuple):
    defaults: Callable[[Family], Values]
    align: Callable[[Family, Values], Layout]


def _consistency_defaults(family: Family) -> Values:
    settings = settings_for(family.sequences.encoded, family.sequences.alphabet)
    values = settings.model._asdict() | settings._asdict()
    sizes = ("model", "representatives", "clade", "coverage_window", "max_pair_span")
    return {name: value for name, value in values.items() if name not in sizes}


def _align_consistency(family: Family, values: Values) -> Layout:
    sequences, alphabet = family.sequences.encoded, family.sequences.alphabet
    settings = settings_for(sequences, alphabet)
    own = {name: value for name, value in values.items() if hasattr(settings, name)}
    model = settings.model._replace(**{name: values[name] for name in values.keys() - own.keys()})
    settings = settings._replace(model=model, **own)
    return consistency(sequences, alphabet, Overrides(), Job(), settings).layout


def _fast_defaults(family: Family) -> Values:
    return tuned_scoring(family.sequences.alphabet, Overrides()).parameters


def _align_fast(family: Family, values: Values) -> Layout:
    alphabet = family.sequences.alphabet
    penalties = {name: value for name, value in values.items() if "gap" in name}
    scheme = ScoringRequest(named_matrix(values["matrix"]), **penalties).resolve(alphabet)
    scoring = ProfileScoring(scheme, alphabet, values["core_bias"])
    return fast(family.sequences.encoded, alphabet, Overrides(), Job(), scoring).layout


METHODS = {
    "consistency": Method(_consistency_defaults, _align_consistency),
    "fast": Method(_fast_defaults, _align_fast),
}


def accuracy(method: Method, families: list[Family], values: Values) -> tuple[float, float]:
    agreements = parallel_map(
        lambda family: family.judge(Alignment(family.sequences, method.align(family, values))),
        families,
        threads=2,
    )
    return fmean(each.sp for each in agreements), fmean(each.tc for each in agreements)


def moved(name: str, value: float, factor: float) -> float:
    """Scales a value by the factor. For a gap's loop probability, it scales the mean gap length."""
    return round(1 - (1 - value) / factor if name.endswith("_loop") else value * factor, 4)


def fit(method: Method, families: list[Family], values: Values, names: list[str]) -> Values:
    def merit(values: Values) -> float:
        sp, tc = accuracy(method, families, values)
        return sp + tc / 2

    best = merit(values)
    for name in names:
        for factor in (STEP_FACTOR, 1 / STEP_FACTOR):
            start = values
            while True:
                trial = {**values, name: moved(name, values[name], factor)}
                gain = merit(trial) - best
                print(f"  {name} {trial[name]:g}: {gain:+.4f}", flush=True)
                if gain <= MIN_GAIN:
                    break
                values, best = trial, best + gain
            if values is not start:
                break
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("method", choices=METHODS)
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    families, method = read_suite(arguments.suite), METHODS[arguments.method]
    halves = {half: [each for each in families if each.half == half] for half in HALVES}
    defaults = method.defaults(families[0])
    known = [name for name, value in defaults.items() if value and not isinstance(value, str)]
    if not set(arguments.names) <= set(known):
        parser.error(f"the parameters are {', '.join(known)}")
    fitted = fit(method, halves["tuning"], defaults, arguments.names or known)
    for label, values in (("In use", defaults), ("Fitted", fitted)):
        print(f"{label}: {values}")
        for half, members in halves.items():
            print("  {:<10}SP {:.4f}  TC {:.4f}".format(half, *accuracy(method, members, values)))


if __name__ == "__main__":
    main()
