"""Lists the SCOPe superfamilies that are related to the families of some suites.

    python -m benchmarks.training.relatives DATA/training DATA/structures DATA/balibase > FILE

A net that is trained with `--without FILE` gives honest figures on those suites.
"""

import argparse
from pathlib import Path

from pyhmmer import easel, plan7

from benchmarks.training.proteins import read_domains

MAX_EVALUE = 0.001


def related_superfamilies(training: Path, references: list[Path]) -> set[str]:
    """Those with a domain that the profile HMM of a reference alignment hits."""
    amino, domains = easel.Alphabet.amino(), read_domains(training)
    targets = easel.TextSequenceBlock(
        easel.TextSequence(name=name, sequence=domain.letters) for name, domain in domains.items()
    ).digitize(amino)
    background, found = plan7.Background(amino), set()
    for path in references:
        with easel.MSAFile(path, "afa", digital=True, alphabet=amino) as file:
            alignment = file.read()
        assert alignment
        alignment.name = path.stem
        profile, *_ = plan7.Builder(amino).build_msa(alignment, background)
        hits = plan7.Pipeline(amino, E=MAX_EVALUE).search_hmm(profile, targets)
        found |= {domains[hit.name].superfamily for hit in hits.reported}
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("training", type=Path, help="the folder of training data")
    parser.add_argument("suites", type=Path, nargs="+", help="folders with ref/NAME.fa")
    arguments = parser.parse_args()
    references = [path for suite in arguments.suites for path in sorted(suite.glob("ref/*.fa"))]
    print(*sorted(related_superfamilies(arguments.training, references)), sep="\n")


if __name__ == "__main__":
    main()
