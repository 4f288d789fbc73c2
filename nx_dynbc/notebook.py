"""Summaries as HTML for a notebook, with users' text kept as text."""

from collections.abc import Mapping
from html import escape

import pandas as pd

from nx_dynbc.typing import Ints

_ROWS = 10


def as_html(
    title: str,
    facts: Mapping[str, object],
    tables: Mapping[str, pd.DataFrame | pd.Series],
    picture: str = "",
) -> str:
    """The facts and the tops of the tables, side by side."""
    texts = {name: f"{v:.6g}" if isinstance(v, float) else str(v) for name, v in facts.items()}
    rows = "".join(
        f"<tr><th>{name}</th><td>{escape(text)}</td></tr>" for name, text in texts.items()
    )
    parts = [f"<table>{rows}</table>{picture}"] * bool(rows)
    for name, table in tables.items():
        shown = pd.DataFrame(table).head(_ROWS)
        markup = shown.to_html(
            index=not isinstance(shown.index, pd.RangeIndex), border=0, na_rep=""
        )
        parts.append(f"{escape(name)}: {len(shown)} of {len(table):,}{markup}")
    # These CSS classes keep a notebook from reading dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>'
        '<div style="display:flex;flex-wrap:wrap;gap:2em">'
        + "".join(f"<div>{part}</div>" for part in parts)
        + "</div></div>"
    )


def fields_as_html(result: object) -> str:
    """A dataclass's numbers and Series. A dict of every node's score would be too long."""
    fields = {name: v for name, v in vars(result).items() if not isinstance(v, dict)}
    tables = {name: v for name, v in fields.items() if isinstance(v, pd.Series)}
    facts = {name: v for name, v in fields.items() if name not in tables}
    return as_html(type(result).__name__, facts, tables)


def bar_chart(counts: Ints, first: str, last: str) -> str:
    """Equal bins side by side, as SVG."""
    width, peak = 360 / len(counts), max(int(counts.max()), 1)
    bars = "".join(
        f'<rect x="{i * width:.1f}" y="{74 - height:.1f}" width="{0.9 * width:.1f}" '
        f'height="{height:.1f}" fill="#1f77b4"/>'
        for i, height in enumerate((counts > 0) + 58 * counts / peak)
    )
    return (
        '<svg width="360" height="92" font-size="11" fill="currentColor" role="img">'
        f'<text y="10">events over time, up to {peak:,} in a bar</text>{bars}'
        f'<text y="88">{escape(first)}</text>'
        f'<text x="360" y="88" text-anchor="end">{escape(last)}</text></svg>'
    )
