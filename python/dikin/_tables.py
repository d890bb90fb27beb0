"""Text tables for a terminal."""

from collections.abc import Iterable, Sequence


def label(names: Sequence[str] | None, index: int) -> str:
    """A name as text that cannot steer a terminal, or the index if there are no names."""
    if names is None:
        return str(index)
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in names[index])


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
