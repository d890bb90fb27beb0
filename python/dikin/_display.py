"""Labelled lines and tables, for a terminal and for a notebook. Names in them stay text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, TypeAlias

import numpy as np

Lines: TypeAlias = list[tuple[str, str]]

MOST_LINES, MOST_TERMS = 8, 6


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def label(names: Sequence[str] | None, index: int, prefix: str = "") -> str:
    """A name, or the index if there are no names."""
    return f"{prefix}{index}" if names is None else printable(names[index])


def numbers(array: Any) -> str:
    with np.printoptions(precision=6, threshold=2 * MOST_TERMS, suppress=True):
        return " ".join(str(np.asarray(array) + 0.0).split())


def omitted(count: int, what: str) -> Lines:
    return [("...", f"{count - MOST_LINES} more {what}")] if count > MOST_LINES else []


class Listed:
    """Prints as labelled lines, and shows in a notebook as a table of them."""

    # No abstract base class: it would slow down the isinstance tests of every small solve.
    def _lines(self) -> Lines:
        raise NotImplementedError

    def __str__(self) -> str:
        lines = [(printable(name), text) for name, text in self._lines()]
        width = max(9, *(len(name) for name, _ in lines)) + 2
        return "\n".join(f"{name:<{width}}{text}" for name, text in lines)

    def _repr_html_(self) -> str:
        cells = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'
        rows = (cells.format(escape(printable(name)), escape(text)) for name, text in self._lines())
        # The classes keep a notebook from reading a name with dollar signs as mathematics.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


class Preformatted:
    """Shows in a notebook as it prints."""

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def table(heading: Sequence[str], rows: Iterable[Sequence[str | float]], *, texts: int) -> str:
    """The first `texts` columns are set to the left, and the others hold numbers."""
    lines = [heading, *([c if isinstance(c, str) else f"{c + 0:.7g}" for c in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if at < texts else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )
