"""Figures. Each function returns a Matplotlib figure, and labels simulated data."""

from rbergomi_core.plots.fits import (
    plot_fit,
    plot_profile,
    plot_residuals,
    plot_term_structure,
)
from rbergomi_core.plots.series import plot_series
from rbergomi_core.plots.style import save_figure, use_style

__all__ = [
    "plot_fit",
    "plot_profile",
    "plot_residuals",
    "plot_series",
    "plot_term_structure",
    "save_figure",
    "use_style",
]
