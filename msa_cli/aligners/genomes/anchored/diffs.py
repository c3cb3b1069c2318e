"""Rows held as their differences from the reference: about a kilobyte for a viral genome."""

from typing import NamedTuple

import numpy as np

from msa_cli.model import I32, I64, U8, Bools
from msa_cli.model.alphabet import LOWER_CASE_BIT

_OWN_LETTER = 0x80


class DiffRow(NamedTuple):
    """A row's slots and letters, both run-length encoded against the reference.

    A run of residues lies on successive letters of the reference, or all in one insertion slot.
    """

    starts: I32
    """Where each run starts, followed by the row's length."""
    slots: I32
    """The slot of each run's first residue."""
    edges: I32
    """Where each of `changes` starts, followed by the row's length."""
    changes: U8
    """Each is 0 for the reference's letter, LOWER_CASE_BIT, or _OWN_LETTER plus a letter."""

    @classmethod
    def of(cls, letters: U8, slots: I32 | I64, reference: U8) -> "DiffRow":
        steps, size = slots[1:] - slots[:-1], len(slots)
        starts = _starts(steps != (slots[:-1] & 1) << 1, size)
        runs = cls(starts, slots[starts[:-1]].astype(np.int32), starts, letters)
        changes = letters ^ runs._facing(reference, 0, size)
        np.bitwise_or(
            letters, _OWN_LETTER, out=changes, where=changes & ~np.uint8(LOWER_CASE_BIT) != 0
        )
        edges = _starts(changes[1:] != changes[:-1], size)
        return runs._replace(edges=edges, changes=changes[edges[:-1]])

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    def before(self, slot: int) -> int:
        """Return how many residues lie in lower slots."""
        if (run := int(self.slots.searchsorted(slot)) - 1) < 0:
            return 0
        (start, stop), first = self.starts[run : run + 2].tolist(), int(self.slots[run])
        return int(min(stop, start + (slot - first + 1) // 2) if first & 1 else stop)

    def runs(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Return the first slot and the size of each run, clipped to these residues."""
        first, last = self.starts.searchsorted([start + 1, stop]).tolist()
        starts, slots = (
            self.starts[first - 1 : last].tolist(),
            self.slots[first - 1 : last].tolist(),
        )
        slots[0] += (start - starts[0]) * 2 * (slots[0] & 1)
        starts[0] = start
        return [
            (slot, b - a) for slot, a, b in zip(slots, starts, [*starts[1:], stop], strict=True)
        ]

    def slots_between(self, start: int, stop: int) -> I32:
        runs = [slot + np.arange(size) * 2 * (slot & 1) for slot, size in self.runs(start, stop)]
        return np.concatenate(runs, dtype=np.int32)

    def letters(self, reference: U8, start: int, stop: int) -> U8:
        first, last = self.edges.searchsorted([start + 1, stop]).tolist()
        edges = self.edges[first - 1 : last + 1].clip(start, stop)
        changes = self.changes[first - 1 : last].repeat(edges[1:] - edges[:-1])
        letters = self._facing(reference, start, stop) ^ changes
        np.bitwise_xor(changes, _OWN_LETTER, out=letters, where=changes >= _OWN_LETTER)
        return letters

    def _facing(self, reference: U8, start: int, stop: int) -> U8:
        """Return the reference's letter opposite each residue, and 0 for an inserted one."""
        return np.concatenate(
            [
                reference[slot >> 1 : (slot >> 1) + size] if slot & 1 else np.zeros(size, np.uint8)
                for slot, size in self.runs(start, stop)
            ]
        )


def _starts(breaks: Bools, size: int) -> I32:
    return np.concatenate([[0], np.flatnonzero(breaks) + 1, [size]], dtype=np.int32)


class DiffRows(NamedTuple):
    """Rows together with the reference that they differ from."""

    reference: U8
    """The reference's letters, which `table` turns into codes."""
    table: U8
    rows: list[DiffRow]

    def letters(self, row: int) -> U8:
        return self.rows[row].letters(self.reference, 0, self.rows[row].size)

    def codes(self, row: int, start: int, stop: int) -> U8:
        return self.table.take(self.rows[row].letters(self.reference, start, stop))
