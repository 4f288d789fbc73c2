"""Run draws in blocks, and choose the nodes whose removal shrinks the outbreaks most."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.outbreaks.prepare import draw_program
from nx_dynbc.algorithms.outbreaks.problem import Program, Spread
from nx_dynbc.kernels.shapes import Arcs, Scratch
from nx_dynbc.runtime.blocks import Job, run, split
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Floats, Ints

_BYTES_PER_OPEN_EVENT = 300  # while its program is made
_BYTES_PER_DRAW = 50  # in the list of blocks
_WORDS_PER_BLOCK = 50_000_000  # operations times words
_SECONDS_PER_WORD, _SECONDS_PER_RUN = 3e-10, 5e-5  # to run a program
_SECONDS_PER_OPEN_EVENT, _SECONDS_PER_PROGRAM = 2e-7, 2.5e-4  # to make one
# Within so much work for one choice, every node is tried on every draw. Beyond it they are raced.
_WORDS_PER_CHOICE = 1_000_000_000
_FEWEST_DRAWS, _FEWEST_RACED = 8, 128


class _Experiment(NamedTuple):
    spread: Spread
    choices: Sequence[Ints]
    random_counts: Sequence[int] = ()  # also remove so many nodes, other ones in each draw
    by_node: bool = False
    programs: Sequence[Program] = ()  # the draws, if they have been kept


def sizes_by_case(spread: Spread, draws: int, settings: Settings) -> Floats:
    """By node, over the draws: the sums of its outbreak's size and square, and of its catches."""
    seconds = draws * (_seconds_to_draw(spread) + _seconds_to_run(spread, 1))
    _check_size(draws, 0, seconds, "Give fewer samples=", settings)
    experiment = _Experiment(spread, [np.empty(0, int)], by_node=True)
    return sum(_run(experiment, np.arange(draws), settings), np.zeros((3, spread.n)))


def sizes_after_removal(
    spread: Spread, choices: list[Ints], random_counts: list[int], draws: int, settings: Settings
) -> Floats:
    """By draw and choice, the mean size over all first cases. The random choices come last."""
    columns, removed = len(choices) + len(random_counts), sum([*map(len, choices), *random_counts])
    seconds = draws * (_seconds_to_draw(spread) + _seconds_to_run(spread, columns))
    held = 24 * draws * columns + 16 * removed
    _check_size(draws, held, seconds, "Give fewer samples= or counts=", settings)
    experiment = _Experiment(spread, choices, random_counts)
    return np.concatenate([*_run(experiment, np.arange(draws), settings)]) / max(spread.n, 1)


def greedy_choices(spread: Spread, count: int, draws: int, settings: Settings) -> Iterator[int]:
    """In turn, the node whose removal leaves the smallest outbreaks.

    On a large graph the nodes are raced: the likeliest are tried on a few draws, and again and
    again the better half goes on to twice as many.
    """
    affordable = int(_WORDS_PER_CHOICE / _words(spread))  # nodes times draws
    shortlists = spread.n * min(draws, _FEWEST_DRAWS) > affordable
    entrants = count + max(_FEWEST_RACED, affordable // _FEWEST_DRAWS) if shortlists else spread.n
    programs_bytes = draws * (50 * _open_events(spread) + 500)
    keeps = programs_bytes < settings.memory_budget / 4 and settings.executor is None
    drawing = _seconds_to_draw(spread)
    seconds = draws * (keeps * drawing + shortlists * (drawing + _seconds_to_run(spread, 1)))
    for racers, low, high in _rounds(min(entrants, spread.n), draws, affordable):
        seconds += count * (high - low) * ((not keeps) * drawing + _seconds_to_run(spread, racers))
    _check_size(draws, 0, seconds, "Give fewer samples=, or a smaller k", settings)

    settings, field = settings.for_parts(), np.arange(spread.n)
    programs = [draw_program(spread, draw) for draw in range(draws)] if keeps else []
    if shortlists:
        size, _, caught = sizes_by_case(spread, draws, settings)
        field = np.argsort(-size * (caught + draws), kind="stable")[:entrants]
    chosen: list[int] = []
    for _ in range(count):
        racing = field[~np.isin(field, chosen)]
        totals = np.zeros(len(racing))
        for racers, low, high in _rounds(len(racing), draws, affordable):
            choices = [np.array([*chosen, node]) for node in racing]
            experiment = _Experiment(spread, choices, programs=programs)
            blocks = _run(experiment, np.arange(low, high), settings)
            totals += sum(block.sum(axis=0) for block in blocks)
            better = np.argsort(totals, kind="stable")[: (racers + 1) // 2]
            racing, totals = racing[better], totals[better]
        chosen.append(int(racing[0]))
        yield chosen[-1]


def _rounds(racers: int, draws: int, affordable: int) -> Iterator[tuple[int, int, int]]:
    """For each round of a race: how many nodes are left, and the range of its draws."""
    low, high = 0, max(_FEWEST_DRAWS, affordable // max(racers, 1))
    while low < draws and racers > 1:
        yield racers, low, min(high, draws)
        racers, low, high = (racers + 1) // 2, high, 2 * high


def _check_size(draws: int, held: int, seconds: float, way_out: str, settings: Settings) -> None:
    settings.choose_engine(small=False, graphblas_lacks="outbreaks")
    what = f"Simulating {draws:,} samples of outbreaks"
    settings.require_memory(_BYTES_PER_DRAW * draws + held, what, way_out)
    settings.warn_if_long(seconds, what, way_out)


def _seconds_to_draw(spread: Spread) -> float:
    return _SECONDS_PER_PROGRAM + _SECONDS_PER_OPEN_EVENT * _open_events(spread)


def _seconds_to_run(spread: Spread, choices: int) -> float:
    return _SECONDS_PER_RUN + _SECONDS_PER_WORD * _words(spread) * choices


def _open_events(spread: Spread) -> float:
    return len(spread.tail) * spread.transmission + 1


def _words(spread: Spread) -> float:
    """Roughly, the work of one choice in one draw."""
    return (_open_events(spread) + spread.n) * (min(spread.n, _open_events(spread)) / 64 + 1)


def _run(experiment: _Experiment, draws: Ints, settings: Settings) -> Iterator[Floats]:
    from nx_dynbc.algorithms.outbreaks.numba import STRIP

    spread, events = experiment.spread, _open_events(experiment.spread)
    each = _words(spread) * (len(experiment.choices) + len(experiment.random_counts))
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
            at_random = [order[:count] for count in experiment.random_counts]
            removals = _listed([*experiment.choices, *at_random])
        program = experiment.programs[draw] if experiment.programs else draw_program(spread, draw)
        found.append(infections(program, removals, experiment.by_node))
    if experiment.by_node:
        return np.sum([(each.by_case, each.by_case**2, each.by_victim) for each in found], 0, float)
    return np.array([each.by_choice for each in found], float)


def _listed(choices: Sequence[Ints]) -> Arcs:
    nodes = np.concatenate([np.empty(0, np.int64), *choices])
    return Arcs(np.cumsum([0, *map(len, choices)]), nodes)
