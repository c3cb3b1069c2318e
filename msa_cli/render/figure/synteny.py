"""Draws each genome as a line with its blocks (the reversed ones below), joined by ribbons."""

import colorsys
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from msa_cli.model.blocks import Synteny
from msa_cli.model.wording import shorten
from msa_cli.render.figure import svg

_WIDTH = 720
_BOX_SIZE = 7
_RIBBON_HEIGHT = 34
TRACK_HEIGHT = 2 * _BOX_SIZE + _RIBBON_HEIGHT
_HUES = 24
_MAX_MERGED_GAP = 0.75
"""Neighbours that are no further apart than this are drawn as one."""
_COLLINEAR = "#7f96ad"
_INVERTED = "#d55e00"
_NOT_IN_FIRST = "#a8a8a8"


class _Box(NamedTuple):
    left: float
    right: float
    reverse: bool
    colour: str
    block: int


def synteny_svg(synteny: Synteny, names: list[str]) -> str:
    genomes = synteny.genomes
    names, sizes = [shorten(name, 40) for name in names], genomes.sizes.tolist()
    left = 2 * svg.MARGIN + svg.LETTER * svg.FONT_SIZE * max(map(len, names))
    scale, step = _WIDTH / max(sizes), TRACK_HEIGHT
    middles = [svg.MARGIN + _BOX_SIZE + step * track for track in range(len(names))]
    tracks, marks = _tracks(synteny, left, scale), list[str]()
    for (upper, lower), middle in zip(pairwise(tracks), middles, strict=False):
        for top, bottom in _ribbons(upper, lower):
            own = _INVERTED if top.reverse != bottom.reverse else _COLLINEAR
            colour = own if genomes.contigs.alphabet.is_nucleotide else top.colour
            marks.append(_ribbon(top, bottom, middle + _BOX_SIZE, colour))
    for name, size, track, middle in zip(names, sizes, tracks, middles, strict=True):
        marks.append(svg.text(left - svg.MARGIN, middle + 3, name, anchor="end"))
        for box in _joined(track):
            y = middle if box.reverse else middle - _BOX_SIZE
            mark = svg.box(box.left, y, max(box.right - box.left, 0.25), _BOX_SIZE, box.colour)
            marks.append(svg.titled(f"block {box.block}", mark))
        marks.append(svg.line(left, middle, size * scale, 0))
    for owner, start in zip(genomes.owners.tolist(), genomes.contig_starts.tolist(), strict=True):
        if start:
            marks.append(svg.line(left + start * scale, middles[owner] - 2, 0, 4))
    foot = middles[-1] + _BOX_SIZE + svg.MARGIN
    marks += _ruler(left, foot, scale, max(sizes))
    foot += 2 * svg.FONT_SIZE
    if genomes.contigs.alphabet.is_nucleotide:
        foot += 2 * svg.FONT_SIZE
        for at, (colour, words) in enumerate([(_COLLINEAR, "collinear"), (_INVERTED, "inverted")]):
            marks.append(svg.box(left + 70 * at, foot - _BOX_SIZE, _BOX_SIZE, _BOX_SIZE, colour))
            marks.append(svg.text(left + 70 * at + _BOX_SIZE + 3, foot, words))
    return svg.document(left + _WIDTH + 5 * svg.MARGIN, foot + svg.MARGIN, marks)


def _tracks(synteny: Synteny, left: float, scale: float) -> list[list[_Box]]:
    """Lays out each genome's boxes. A few blocks get a colour each; many blocks of nucleotides are
    coloured by their position in the first genome."""
    genomes, count = synteny.genomes, len(synteny.blocks)
    owners, before = genomes.owners.tolist(), genomes.contig_starts.tolist()
    by_place = count > _HUES and genomes.contigs.alphabet.is_nucleotide
    first_size = genomes.sizes[0]
    tracks: list[list[_Box]] = [[] for _ in genomes.names]
    for number, block in enumerate(synteny.blocks, 1):
        places = block.places()
        colour = _hue(7 * number % _HUES)
        if by_place:
            contig, start, stop, _ = places[0]
            along = (before[contig] + (start + stop) / 2) / first_size
            colour = _NOT_IN_FIRST if owners[contig] else _hue(int(along * _HUES))
        for contig, start, stop, reverse in places:
            ends = (left + (before[contig] + end) * scale for end in (start, stop))
            tracks[owners[contig]].append(_Box(next(ends), next(ends), reverse, colour, number))
    return [sorted(track) for track in tracks]


def _hue(number: int) -> str:
    parts = colorsys.hls_to_rgb(0.85 * number / _HUES, 0.5, 0.6)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


def _touch(a: _Box, b: _Box) -> bool:
    return a.reverse == b.reverse and max(a.left - b.right, b.left - a.right) <= _MAX_MERGED_GAP


def _merged(a: _Box, b: _Box) -> _Box:
    return a._replace(left=min(a.left, b.left), right=max(a.right, b.right))


def _joined(track: list[_Box]) -> list[_Box]:
    boxes = track[:1]
    for box in track[1:]:
        if box.colour == boxes[-1].colour and _touch(boxes[-1], box):
            box = _merged(boxes.pop(), box)
        boxes.append(box)
    return boxes


def _ribbons(upper: list[_Box], lower: list[_Box]) -> list[tuple[_Box, _Box]]:
    below: dict[int, list[_Box]] = {}
    for box in lower:
        below.setdefault(box.block, []).append(box)
    ribbons: list[tuple[_Box, _Box]] = []
    for top, bottom in (pair for box in upper for pair in product([box], below.get(box.block, []))):
        if ribbons and _continues(*ribbons[-1], top, bottom):
            last_top, last_bottom = ribbons.pop()
            top, bottom = _merged(last_top, top), _merged(last_bottom, bottom)
        ribbons.append((top, bottom))
    return ribbons


def _continues(top: _Box, bottom: _Box, next_top: _Box, next_bottom: _Box) -> bool:
    """Tells whether the next ribbon merges with this one. One wide enough to see never does."""
    step = next_bottom.left - bottom.left
    in_order = step < 0 if top.reverse != bottom.reverse else step > 0
    is_narrow = next_top.right - next_top.left < _BOX_SIZE
    return is_narrow and in_order and _touch(top, next_top) and _touch(bottom, next_bottom)


def _ribbon(top: _Box, bottom: _Box, y: float, colour: str) -> str:
    """Draws the ribbon between two boxes, with a twist if the block is inverted."""
    ends = (bottom.left, bottom.right) if top.reverse != bottom.reverse else bottom[1::-1]
    corners = [(top.left, y), (top.right, y), *((x, y + _RIBBON_HEIGHT) for x in ends)]
    return svg.polygon(corners, colour, opacity=0.5)


def _ruler(left: float, y: float, scale: float, size: int) -> Iterator[str]:
    unit = 10 ** max(0, len(str(size)) - 2)
    step = next(unit * factor for factor in (1, 2, 5, 10) if size <= 10 * unit * factor)
    yield svg.line(left, y, size * scale, 0)
    for place in range(0, size + 1, step):
        yield svg.line(left + place * scale, y, 0, 3)
        yield svg.text(left + place * scale, y + 11, f"{place:,}", anchor="middle", ink=svg.GREY)
