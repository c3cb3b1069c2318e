"""Each gene's reading frame."""

from msa_cli.model.arrays import U8
from msa_cli.model.coding import Frame, open_stretches, words_of
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded


def find_frames(genes: Encoded, known: list[Frame], meanings: U8, job: Job) -> list[Frame]:
    """That of each gene's longest open stretch. Those of the first genes are known."""
    frames = list(known)
    for row in range(len(known), len(genes)):
        stretches = open_stretches(words_of(genes[row]), meanings)
        frames.append(Frame(int(stretches[(stretches[:, 1] - stretches[:, 0]).argmax(), 2])))
    return frames
