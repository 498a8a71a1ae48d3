"""Tables, and the marked sections of a page that a benchmark rewrites."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from metroran.files.saving import save

DOCS = Path(__file__).resolve().parents[2] / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def ms(delay_s: float | None, otherwise: str = "unstable") -> str:
    if delay_s is None:
        return otherwise
    return f"{delay_s * 1e3:,.0f}" if delay_s >= 0.1 else f"{delay_s * 1e3:.1f}"


def spread(values: Sequence[float], style: str = ".2f") -> str:
    """The mean, then the least and the most."""
    mean, low, high = (format(f(values), style) for f in (np.mean, min, max))
    return mean if low == high else f"{mean} ({low} to {high})"


def rewrite_section(page: Path, name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->`, and nothing else."""
    before = page.read_text(encoding="utf-8")
    found = re.search(f"<!-- {name} -->\n(.*?)<!-- /{name} -->", before, re.DOTALL)
    if not found:
        raise LookupError(f"{page} has no section marked {name!r}")
    save(page, f"{before[: found.start(1)]}{text.strip()}\n{before[found.end(1) :]}")
