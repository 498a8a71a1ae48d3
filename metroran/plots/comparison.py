"""Every picture of a comparison."""

import warnings
from pathlib import Path

from metroran.comparison.sweep import Comparison
from metroran.plots.loads import capacity_figure, delay_figure, energy_figure
from metroran.plots.network_map import map_figure
from metroran.plots.spectrum import spectrum_figure
from metroran.plots.style import save_png


def write_plots(comparison: Comparison, folder: Path) -> list[Path]:
    """Energy is drawn if the network counts it, and the map if APs have positions."""
    pictured = comparison.snapshot, comparison.pictured, comparison.pictured_load
    figures = {
        "delay.png": delay_figure(comparison),
        "capacity.png": capacity_figure(comparison),
        "energy.png": energy_figure(comparison) if comparison.counts_energy else None,
        "map.png": map_figure(*pictured),
        "spectrum.png": spectrum_figure(*pictured),
    }
    written = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # An id in a script the font lacks.
        for name, figure in figures.items():
            if figure:
                written.append(save_png(figure, folder / name))
    return written
