"""Run draws in blocks, and choose the nodes whose removal shrinks the outbreaks most."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.outbreaks.prepare import draw_program
from nx_dynbc.algorithms.outbreaks.problem import Program, Removals, Spread
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.runtime.blocks import Job, run, split
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Floats, Ints

_BYTES_PER_OPEN_EVENT = 300  # while its program is made
_WORDS_PER_BLOCK = 50_000_000  # operations times words
_SECONDS_PER_WORD = 3e-10
# Within so much work for one choice, every node is tried on every draw. Beyond it they are raced.
_WORDS_PER_CHOICE = 1_000_000_000
_FEWEST_DRAWS, _FEWEST_RACED = 8, 128


class _Experiment(NamedTuple):
    spread: Spread
    choices: Sequence[Ints]
    random_counts: Sequence[int] = ()  # also remove so many nodes, other ones in each draw
    by_node: bool = False
    programs: Sequence[Program] = ()  # the draws, if they have been kept


def sizes_by_case(spread: Spread, draws: int, settings: Settings) -> tuple[Floats, Floats, Floats]:
    """By node, over the draws: the sums of its outbreak's size and square, and of its catches."""
    sums = np.zeros((3, spread.n))
    for block in _run(
        _Experiment(spread, [np.empty(0, int)], by_node=True), np.arange(draws), settings
    ):
        sums += block
    return sums[0], sums[1], sums[2]


def sizes_after_removal(
    spread: Spread, choices: list[Ints], random_counts: list[int], draws: int, settings: Settings
) -> Floats:
    """By draw and choice, the mean size over all first cases. The random choices come last."""
    experiment = _Experiment(spread, choices, random_counts)
    return np.concatenate([*_run(experiment, np.arange(draws), settings)]) / max(spread.n, 1)


def greedy_choices(spread: Spread, count: int, draws: int, settings: Settings) -> Iterator[int]:
    """In turn, the node whose removal leaves the smallest outbreaks.

    On a large graph the nodes are raced: the likeliest are tried on a few draws, and again and
    again the better half goes on to twice as many.
    """
    settings, experiment = replace(settings, progress=False), _Experiment(spread, [])
    if 50 * _open_events(spread) * draws < settings.memory_budget / 4 and settings.executor is None:
        experiment = experiment._replace(
            programs=[draw_program(spread, draw) for draw in range(draws)]
        )
    affordable = int(_WORDS_PER_CHOICE / _words(spread))  # nodes times draws
    field = np.arange(spread.n)
    if spread.n * min(draws, _FEWEST_DRAWS) > affordable:
        size, _, caught = sizes_by_case(spread, draws, settings)
        field = np.argsort(-size * (caught + draws), kind="stable")
        field = field[: count + max(_FEWEST_RACED, affordable // _FEWEST_DRAWS)]
    chosen: list[int] = []
    for _ in range(count):
        racing, done = field[~np.isin(field, chosen)], 0
        totals, upto = np.zeros(len(racing)), max(_FEWEST_DRAWS, affordable // len(racing))
        while done < draws and len(racing) > 1:
            tried = experiment._replace(choices=[np.array([*chosen, node]) for node in racing])
            blocks = _run(tried, np.arange(done, min(upto, draws)), settings)
            totals += sum(block.sum(axis=0) for block in blocks)
            better = np.argsort(totals, kind="stable")[: (len(racing) + 1) // 2]
            racing, totals, done, upto = racing[better], totals[better], upto, 2 * upto
        chosen.append(int(racing[0]))
        yield chosen[-1]


def _open_events(spread: Spread) -> float:
    return len(spread.tail) * spread.transmission + 1


def _words(spread: Spread) -> float:
    """Roughly, the work of one choice in one draw."""
    return (_open_events(spread) + spread.n) * (min(spread.n, _open_events(spread)) / 64 + 1)


def _run(experiment: _Experiment, draws: Ints, settings: Settings) -> Iterator[Floats]:
    from nx_dynbc.algorithms.outbreaks.numba import STRIP

    spread, events = experiment.spread, _open_events(experiment.spread)
    settings.choose_engine(small=False, graphblas_lacks="outbreaks")
    each = _words(spread) * (len(experiment.choices) + len(experiment.random_counts))
    settings.warn_if_long(
        each * len(draws) * _SECONDS_PER_WORD, "These outbreaks", "Give fewer samples="
    )
    carried = events * (spread.infectious is not None or spread.arrival is not spread.time)
    working = _BYTES_PER_OPEN_EVENT * events + 8 * STRIP * (3 * spread.n + carried)
    blocks = split(draws, max(1, min(int(_WORDS_PER_BLOCK / each), 8)))
    return run(Job(_draw_block, experiment, blocks, spread.same_draw.nbytes, working), settings)


def _draw_block(experiment: _Experiment, draws: Ints, scratch: Scratch) -> Floats:
    """A row of infections by choice for each draw; or by node, the sums of `sizes_by_case`."""
    from nx_dynbc.algorithms.outbreaks.numba import infections

    spread, found, removals = experiment.spread, [], _listed(experiment.choices)
    for draw in draws.tolist():
        if experiment.random_counts:
            order = np.random.default_rng([spread.seed, draw, 1]).permutation(spread.n)
            removals = _listed(
                [*experiment.choices, *(order[:count] for count in experiment.random_counts)]
            )
        program = experiment.programs[draw] if experiment.programs else draw_program(spread, draw)
        found.append(infections(program, removals, experiment.by_node))
    if experiment.by_node:
        return np.sum([(each.by_case, each.by_case**2, each.by_victim) for each in found], 0, float)
    return np.array([each.by_choice for each in found], float)


def _listed(choices: Sequence[Ints]) -> Removals:
    nodes = np.concatenate([np.empty(0, np.int64), *choices])
    return Removals(np.cumsum([0, *map(len, choices)]), nodes)
