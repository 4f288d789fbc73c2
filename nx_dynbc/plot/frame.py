"""What all plots share: new axes, and names as plain text."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib import pyplot
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import BarContainer

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def new_axes(ax: Axes | None, height: float = 4) -> Axes:
    return ax or pyplot.subplots(figsize=(8, min(height, 40)), layout="constrained")[1]


def name_rows(ax: Axes, names: Iterable[object]) -> None:
    labels = [str(name) for name in names]
    labels = [text if len(text) <= 64 else f"{text[:31]}…{text[-31:]}" for text in labels]
    ax.set_yticks(range(len(labels)), labels, **AS_TEXT)
    ax.set_ylim(max(len(labels), 1) - 0.5, -0.5)


def legend(
    ax: Axes, handles: Sequence[Artist | BarContainer], names: Iterable[object], **options: Any
) -> None:
    # Matplotlib would leave out a label that starts with an underscore.
    box = ax.legend(handles, ["-"] * len(handles), **options)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=str(name), **AS_TEXT)
