"""Run one draw's program, with a bit for each first case under each choice of removed nodes.

Each choice has a run of words, with a bit for each of the program's cases. The words go through the
program a strip at a time, so that the rows stay in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.outbreaks.problem import INFECT, LOAD, RECOVER, Program
from nx_dynbc.kernels import lanes as simd
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.kernels.lanes import Rows, allocate, keep, load, store
from nx_dynbc.kernels.shapes import Arcs
from nx_dynbc.typing import Ints

STRIP = 32  # words
_ALL_WORDS = (1 << STRIP) - 1


class Infections(NamedTuple):
    by_choice: Ints  # summed over the first cases
    by_case: Ints  # by node: those whom it infects; these two are empty unless they are wanted
    by_victim: Ints  # by node: the outbreaks that catch it


class _Strip(NamedTuple):
    """Each `Rows` is followed by the same memory as a table, with a column for each word."""

    rows: Rows  # as the program numbers them
    row_words: Ints
    immune: Rows  # by node: the outbreaks that cannot infect it any more
    immune_words: Ints


def infections(program: Program, removals: Arcs, by_node: bool) -> Infections:
    """``removals`` leads from each choice to the nodes that it removes."""
    choices, nodes = len(removals.first) - 1, program.n * by_node
    found = Infections(np.zeros(choices, np.int64), *np.zeros((2, nodes), np.int64))
    rows, immune = (allocate(size, STRIP, number=np.int64) for size in (program.rows, program.n))
    _spread(program, removals, _Strip(rows, rows["value"], immune, immune["value"]), found)
    return found


@light_kernel
def _spread(program: Program, removals: Arcs, strip: _Strip, found: Infections) -> None:
    words = (len(program.cases) + 63) // 64 * len(found.by_choice)
    for low in range(0, words, STRIP):
        high = min(low + STRIP, words)
        _begin(program, removals, strip, low, high)
        _run(program.ops, strip.rows, strip.immune)
        _count(program, removals, strip, low, high, found)


@inline
def _begin(program: Program, removals: Arcs, strip: _Strip, low: int, high: int) -> None:
    words, nothing = (len(program.cases) + 63) // 64, keep(0, load(strip.rows, 0))
    for row in range(program.rows):
        store(strip.rows, row, nothing)
    for node in range(program.n):
        store(strip.immune, node, nothing)
    for column in range(high - low):
        choice, word = (low + column) // words, (low + column) % words
        for case in range(64 * word, min(64 * word + 64, len(program.cases))):
            node, bit = program.cases[case], 1 << (case & 63)
            strip.row_words[node, column] = strip.row_words[program.n + node, column] = bit
            strip.immune_words[node, column] = bit
        for at in range(removals.first[choice], removals.first[choice + 1]):
            strip.row_words[removals.head[at], column] = 0
            strip.immune_words[removals.head[at], column] = -1


@inline
def _run(ops: Ints, rows: Rows, immune: Rows) -> None:
    op, last_infection = 0, -1
    while op < len(ops):
        kind, source, target, note = ops[op, 0], ops[op, 1], ops[op, 2], ops[op, 3]
        if kind == INFECT:
            new = simd.bits_without(load(rows, source), load(immune, target))
            store(immune, target, load(immune, target) | new)
            store(rows, target, load(rows, target) | new)
            if note >= 0:  # what a ride carried gives way, while a repeated contact's adds up
                store(rows, note, new if note == source else load(rows, note) | new)
            last_infection = last_infection if (new == 0) == _ALL_WORDS else op
        elif kind == LOAD:
            store(rows, target, load(rows, source))
        elif kind == RECOVER:
            store(rows, target, simd.bits_without(load(rows, target), load(rows, source)))
        elif last_infection >= op - note:
            op, last_infection = op - note - 1, -1
        op += 1


@inline
def _count(
    program: Program, removals: Arcs, strip: _Strip, low: int, high: int, found: Infections
) -> None:
    """Whoever is immune has been infected, but for the first cases and the removed nodes."""
    words = (len(program.cases) + 63) // 64
    for node in range(program.n):
        others = simd.bits_without(load(strip.immune, node), load(strip.rows, program.n + node))
        store(strip.immune, node, others)
    for column in range(high - low):
        choice, word, total = (low + column) // words, (low + column) % words, 0
        for at in range(removals.first[choice], removals.first[choice + 1]):
            strip.immune_words[removals.head[at], column] = 0
        for node in range(program.n):
            total += simd.bit_count(strip.immune_words[node, column])
        found.by_choice[choice] += total
        for node in range(len(found.by_case)):
            bits = strip.immune_words[node, column]
            found.by_victim[node] += simd.bit_count(bits)
            while bits:
                found.by_case[program.cases[64 * word + simd.first_lane(bits)]] += 1
                bits &= bits - 1
