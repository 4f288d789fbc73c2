"""The types in the package's signatures, for use in your own annotations too."""

import datetime as dt
import os
import random
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Future
from io import BufferedIOBase
from typing import IO, TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypedDict, Union

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

# Your nodes have a type of their own, which a checker cannot know. As the key of a result, Any
# lets `scores[node]` and `name.upper()` both pass; arguments take any Node.
Node: TypeAlias = Hashable
Scores: TypeAlias = dict[Any, float]
EdgeScores: TypeAlias = dict[tuple[Any, ...], float]

Number: TypeAlias = int | float
Time: TypeAlias = (
    float | np.integer | np.floating | str | dt.date | dt.time | dt.timedelta | np.datetime64
)
Span: TypeAlias = float | np.integer | np.floating | str | dt.timedelta | np.timedelta64
Attribute: TypeAlias = Hashable
Weight: TypeAlias = Attribute | Callable[[Any, Any, Any], float | None]
Seed: TypeAlias = int | random.Random | np.random.RandomState | np.random.Generator
# Quoted, so that kernels can use this module without loading pandas.
ByNode: TypeAlias = Union[Mapping[Any, float], "pd.Series"]
DemandLike: TypeAlias = Union[ByNode, tuple[ByNode, ByNode], "pd.DataFrame"]
FilePath: TypeAlias = str | os.PathLike[str]
File: TypeAlias = FilePath | IO[bytes] | IO[str] | BufferedIOBase

Engine: TypeAlias = Literal["auto", "graphblas", "numba"]
Criterion: TypeAlias = Literal[
    "shortest_fastest",
    "fastest",
    "shortest",
    "foremost",
    "shortest_foremost",
    "prefix_foremost",
    "latest",
    "shortest_latest",
]
Measure: TypeAlias = Literal[
    "static", "temporal", "delay", "snapshot", "interval", "communicability"
]
Merge: TypeAlias = Literal["mean", "median", "min", "max", "sum", "first", "last"]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns"]
TwoMode: TypeAlias = Literal["apart", "project", False]
Direction: TypeAlias = Literal["in", "out"]
NodeChoice: TypeAlias = Literal["both", "either"]
Unit: TypeAlias = Literal["events", "pairs", "nodes"]
NullModel: TypeAlias = Literal["times", "timelines", "snapshots"]
Method: TypeAlias = Literal["exact", "sampled", "clustered"]
Overrun: TypeAlias = Literal["drop", "keep", "decay"]
SlotOverrun: TypeAlias = Literal["keep", "drop"]

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[np.object_]
# Times, spans and costs: int64 where they are whole, and float64 where they are not.
Numbers: TypeAlias = NDArray[np.int64 | np.float64]


class AnyGraph(Protocol):
    """A NetworkX graph, a ``TemporalGraph``, or a graph of graphblas-algorithms."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Any]: ...

    def is_directed(self) -> bool: ...


class Executor(Protocol):
    """A ``concurrent.futures`` executor, or a ``dask.distributed`` Client."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Future[Any] | Any: ...


class RunOptions(TypedDict, total=False):
    """How to run. Every measure takes these."""

    engine: Engine | None
    n_jobs: int | None
    progress: bool | None
    executor: Executor | None


class OutbreakOptions(RunOptions, total=False):
    strict: bool | None


class TransitOptions(RunOptions, total=False):
    change_time: Span
    boarding_penalty: Span
    cutoff: Span | None
    demand: DemandLike | None
    normalized: bool
    k: int | None
    seed: Seed | None


class PathOptions(RunOptions, total=False):
    """Which paths count. Tolerance and slack are for plain graphs, the last four for journeys."""

    tie_tolerance: float
    slack: float
    cutoff: Span | None
    demand: DemandLike | None
    paths: Criterion
    strict: bool | None
    max_wait: Span | None
    simple: bool


class JourneyOptions(RunOptions, total=False):
    """Which journeys count, for the functions that list, measure or explain them."""

    paths: Criterion
    strict: bool | None
    max_wait: Span | None
    cutoff: Span | None


class GroupOptions(JourneyOptions, total=False):
    demand: DemandLike | None


class WeightedJourneyOptions(JourneyOptions, total=False):
    weight: Attribute | None


class ExplainOptions(WeightedJourneyOptions, total=False):
    demand: DemandLike | None
    k: int | None
    seed: Seed | None


class RouteOptions(PathOptions, total=False):
    """When routes start, for the snapshot and interval measures."""

    start: Time | None
    end: Time | None
    step: Span | None
    resolution: Span | None
    overrun: Overrun
    half_life: Span | None
    wait: bool


class BetweennessOptions(RouteOptions, total=False):
    """The options of ``betweenness_centrality``."""

    measure: Measure | None
    at: Time
    alpha: float | None


class SignificanceOptions(BetweennessOptions, total=False):
    """The options of ``significance``."""

    k: int | None
    normalized: bool
    weight: Attribute | None
    endpoints: bool


class SensitivityOptions(SignificanceOptions, total=False):
    seed: Seed | None


class TopOptions(PathOptions, total=False):
    """The options of ``top_betweenness``."""

    measure: Literal["static", "temporal", "delay"] | None
    normalized: bool
    weight: Weight | None
    endpoints: bool


class SubsetOptions(PathOptions, total=False):
    """The options of ``betweenness_centrality_subset``."""

    measure: Literal["static", "temporal", "delay"] | None


class EdgeOptions(RouteOptions, total=False):
    """The options of ``edge_betweenness_centrality`` and its subset form."""

    measure: Literal["static", "temporal", "interval"] | None
    per_event: bool


class ApproximateOptions(PathOptions, total=False):
    """The options of ``approximate_betweenness_centrality``."""

    measure: Literal["static", "temporal"] | None
    normalized: Literal[True]
