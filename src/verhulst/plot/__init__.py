"""Results to figures. Each function takes `ax=None`, returns what it drew on, and neither shows
nor saves."""

from verhulst.plot.batches.plates import heat_map, plate, replicates
from verhulst.plot.batches.series_grid import series_grid
from verhulst.plot.dynamics.bifurcation_diagram import bifurcation
from verhulst.plot.dynamics.flow_regimes import delay_amplitude, harvest_fold
from verhulst.plot.dynamics.flows import fan, trajectories
from verhulst.plot.dynamics.maps import cobweb, orbit
from verhulst.plot.dynamics.phase import phase_line, phase_portrait
from verhulst.plot.fits.map_fits import next_against_current
from verhulst.plot.fits.results import fit, forecast, growth_rate, overview, phase_plane, residuals
from verhulst.plot.fits.straight_lines import straight_line
from verhulst.plot.groups.contrasts import contrasts
from verhulst.plot.groups.curves import group_curves, mean_curves

__all__ = [
    "bifurcation",
    "cobweb",
    "contrasts",
    "delay_amplitude",
    "fan",
    "fit",
    "forecast",
    "group_curves",
    "growth_rate",
    "harvest_fold",
    "heat_map",
    "mean_curves",
    "next_against_current",
    "orbit",
    "overview",
    "phase_line",
    "phase_plane",
    "phase_portrait",
    "plate",
    "replicates",
    "residuals",
    "series_grid",
    "straight_line",
    "trajectories",
]
