"""The table of which flags each method and mode takes, and the function that checks it.

A *term* is a flag ("--refine"), a flag with one value ("--method poa"), or a fact about the input.
A rule lists terms with commas between them, and any one of a list is enough to match it.
"""

from typing import NamedTuple

from msa_cli.model.errors import UsageError


class Rule(NamedTuple):
    """Refuses one of `flags` together with one of `others`, unless one of `unless` is given too.
    In `message`, {0} and {1} stand for the two terms that were given."""

    flags: str
    others: str
    message: str
    unless: str = ""


def needs(flags: str, needed: str, message: str = "") -> Rule:
    """A rule that refuses each of `flags` unless one of `needed` is given."""
    return Rule(flags, flags, message or f"{{0}} needs {needed}", unless=needed)


def _methods(names: str) -> str:
    return ", ".join(f"--method {name}" for name in names.split())


_DEFAULTS = ("--method auto", "--distance auto", "--order input")
"""Like 0, these values ask for nothing, so they match only a term that spells the value out."""

# Facts about the input, or about values that depend on it.
TEXT = "--type text"
STRUCTURES = "structures as input"
NO_STRUCTURES = "input without structures"
CHEAP_GAP_OPENING = "--gap-open below --gap-extend"
UNEVEN_END_GAPS = "end gaps that cost something else than inner ones"

END_GAPS = "--end-gap-open, --end-gap-extend"
SCORES = f"--matrix, --match, --mismatch, --gap, --gap-open, --gap-extend, {END_GAPS}"
TREE = "--guide-tree, --distance, --tree-method"
EVIDENCE = "--language-model, --embeddings, --homologs, --secondary-structure, --structures"

_NOT_BOTH = "give either {0} or {1}, not both"

PROGRESSIVE = (
    needs("--keep-length", "--add-to"),
    needs("--genetic-code, --genetic-code 0, --protein-alignment", "--codon"),
    Rule(
        "--protein-alignment",
        f"--method, --add-to, --profiles, --combine, --anchors, --adjust-direction, "
        f"--adjust-rotation, {TREE}, --profile-score, --refine, --min-posterior, {EVIDENCE}, "
        "--superposed, --order, --confidence, --tree-out, "
        "--distance auto, --refine 0, --min-posterior 0",
        "{0} leaves nothing to align, so drop {1}",
    ),
    # Modes that start from alignments.
    Rule("--add-to", "--profiles", _NOT_BOTH),
    Rule(
        "--combine",
        f"--add-to, --profiles, --codon, --adjust-direction, --method, {EVIDENCE}",
        "{0} follows the given alignments; drop {1}",
    ),
    Rule(
        "--add-to, --profiles",
        f"--min-posterior, --anchors, --refine, {TREE}",
        "{0} keeps the given alignments; drop {1}",
    ),
    needs(
        "--add-to",
        _methods("auto consistency fast anchored"),
        "{0} takes --method auto, consistency, fast or anchored",
    ),
    needs(
        "--profiles",
        _methods("auto consistency fast"),
        "{0} takes --method auto, consistency or fast",
    ),
    # Strands and starts.
    Rule("--adjust-direction", "--profiles", "{0} cannot turn the rows of {1}; drop one of them"),
    Rule(
        "--adjust-direction",
        "--secondary-structure",
        "{0} cannot turn {1} round; drop one of them",
        unless="--codon",
    ),
    Rule(
        "--adjust-rotation",
        "--profiles, --combine, --codon, --anchors, --secondary-structure",
        "{0} would move what {1} counts on; drop one of them",
    ),
    # Evidence.
    Rule(
        _methods("fast anchored clustalw muscle segments poa"),
        f"{EVIDENCE}, {STRUCTURES}",
        "{0} cannot use {1}; drop --method",
    ),
    Rule(
        f"{EVIDENCE}, {STRUCTURES}",
        f"{SCORES}, --profile-score",
        "{1} cannot be mixed with {0}; drop the scoring flags",
    ),
    Rule("--language-model", "--embeddings", _NOT_BOTH),
    Rule(
        "--superposed",
        NO_STRUCTURES,
        "{0} needs structures, as the input or by --structures",
        unless="--structures",
    ),
    # Methods and their stages.
    Rule(
        "--guide-tree",
        "--distance, --distance auto, --tree-method",
        "{0} leaves no use for {1}; drop one of them",
    ),
    Rule(
        _methods("consistency annealing segments"),
        SCORES,
        "{0} has a probabilistic model in place of scores, so {1} does not apply; "
        "drop the scoring flags, or use --method fast",
    ),
    Rule(
        _methods("consistency annealing segments"),
        TEXT,
        "{0} needs protein or nucleotides, not {1}; use --method fast",
    ),
    Rule(
        _methods("anchored annealing segments"),
        TREE,
        "{0} merges along no tree; drop {1}, or use --method fast",
    ),
    Rule(
        _methods("anchored annealing segments poa"),
        "--profile-score",
        "{0} has no choice of profile score; drop {1}, or use --method fast",
        unless="--add-to",
    ),
    Rule(
        _methods("anchored segments poa"),
        "--refine",
        "{0} has no refinement stage; drop {1}, or use --method fast",
    ),
    Rule("--method poa", CHEAP_GAP_OPENING, "{0} needs --gap-open to be at least --gap-extend"),
    Rule(
        "--method poa",
        UNEVEN_END_GAPS,
        "{0} takes end gaps that are free, or cost what inner ones do; "
        "set --end-gap-open and --end-gap-extend to 0, or drop them",
    ),
)


def check(rules: tuple[Rule, ...], *facts: str, **flags: object) -> None:
    """Raise `UsageError` for the first rule that is broken. `flags` have their Python names."""
    given = set(facts)
    for name, value in flags.items():
        term = flag = flag_of(name)
        if isinstance(value, str | int | float):
            given.add(term := f"{flag} {value or 0}")
        if value and term not in _DEFAULTS:
            given.add(flag)
    for rule in rules:
        flag, other, excuse = (
            next((term for term in terms(listed) if term in given), "")
            for listed in (rule.flags, rule.others, rule.unless)
        )
        if flag and other and not excuse:
            raise UsageError(rule.message.format(flag, other))


def terms(listed: str) -> list[str]:
    return listed.split(", ")


def flag_of(name: str) -> str:
    """The flag for a Python name, such as --add-to for add_to and -f for f."""
    return ("-" if len(name) == 1 else "--") + name.replace("_", "-")
