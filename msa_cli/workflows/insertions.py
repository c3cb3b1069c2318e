"""What added rows insert: the residues that --keep-length drops, and those that match nothing."""

import numpy as np

from msa_cli.model import Bools, Monitor
from msa_cli.model.names import listed


class Dropped:
    def __init__(self, keeps_runs: bool = True) -> None:
        self.runs: list[dict[str, object]] = []
        self._keeps_runs, self._residues, self._names = keeps_runs, 0, list[str]()

    def add(self, name: str, residues: bytes, is_dropped: Bools) -> None:
        if not (count := int(np.count_nonzero(is_dropped))):
            return
        self._residues += count
        # Only the first few names are shown, so later ones are counted but not kept.
        self._names.append(name if len(self._names) < 100 else "")
        if self._keeps_runs:
            edges = np.flatnonzero(np.diff(is_dropped, prepend=False, append=False)).tolist()
            for start, stop in zip(edges[::2], edges[1::2], strict=True):
                letters = residues[start:stop].decode()
                self.runs.append(
                    {"name": name, "start": start + 1, "end": stop, "residues": letters}
                )

    def warn(self, monitor: Monitor) -> None:
        if self._residues:
            monitor.warn(
                f"--keep-length dropped {self._residues:,} inserted residues, from "
                f"{listed(self._names)}; --report lists them"
            )


class Unmatched:
    def __init__(self, keeps_runs: bool = True) -> None:
        self.runs: list[dict[str, object]] = []
        self._keeps_runs, self._bases, self._names = keeps_runs, 0, list[str]()

    def add(self, name: str, length: int, spans: list[tuple[int, int]]) -> None:
        # A row that matches nothing at all is warned of as unrelated or reversed.
        if 0 < (bases := sum(stop - start for start, stop in spans)) < length:
            self._bases += bases
            self._names.append(name if len(self._names) < 100 else "")
        if self._keeps_runs:
            self.runs += [{"name": name, "start": start + 1, "end": stop} for start, stop in spans]

    def warn(self, monitor: Monitor) -> None:
        if self._bases:
            monitor.warn(
                f"{self._bases:,} bases of {listed(self._names)} match nothing in the reference, "
                "so they are insertions, and what they replace is a gap; --report says where"
            )
