"""The routes that start at a graph's first time, which ``paths="prefix_foremost"`` counts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.routes.prepare import build_timetable
from nx_dynbc.algorithms.routes.problem import Routes, Trace
from nx_dynbc.algorithms.routes.solve import one_slot, sum_over_routes, warn_if_long
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.ruler import Ruler
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.runtime.blocks import Job, run, split
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

_TRACED_ENTRIES = 500_000


class FirstRoutes(NamedTuple):
    problem: Routes
    ruler: Ruler
    starts: Numbers  # the only start time

    @classmethod
    def of(
        cls, contents: Contents, strict: bool, cutoff: float | None, tally: Tally
    ) -> "FirstRoutes":
        ruler = Ruler.fit([contents.times], [contents.events.duration, contents.links.duration])
        arcs, timetable = build_timetable(contents, ruler, strict)
        starts = ruler.points(contents.times[:1] if len(contents.times) else np.zeros(1, int))
        slots = one_slot(starts[0], starts[0], np.inf)
        if cutoff is not None:
            slots = slots._replace(cutoff=float(ruler.at_most(cutoff)))
        return cls(Routes(arcs, timetable, None, slots, tally), ruler, starts)

    def sums(self, sources: Ints, settings: Settings) -> Floats:
        return sum_over_routes(self.problem, sources, self.starts, settings)

    def traces(self, sources: Ints, marked: Bools, settings: Settings) -> Iterator[Trace]:
        """Each source's routes in turn."""
        from nx_dynbc.algorithms.routes.numba.arrivals import trace_block
        from nx_dynbc.kernels.dag import dag_bytes

        settings.choose_engine(small=False, graphblas_lacks="tracing routes")
        warn_if_long(self.problem, len(sources), 1, len(sources), "numba", settings)
        n, m = len(marked), len(self.problem.arcs.head)
        blocks = split(sources, 1 + _TRACED_ENTRIES // (1 + n + m))
        job = Job(trace_block, (self.problem, self.starts, marked), blocks, 0, dag_bytes(n, m))
        return (trace for block in run(job, settings) for trace in block)
