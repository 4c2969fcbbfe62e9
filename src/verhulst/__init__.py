"""Growth under limits: how fast, where it levels off, and how sure you can be."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from verhulst.common.errors import FitError as FitError
from verhulst.common.errors import InputError as InputError
from verhulst.common.version import __version__ as __version__

# Names load on first use, so that the command's help needs no numeric library.
_HOMES = {
    "read": "reading.read",
    "fit": "fitting.fit",
    "Fit": "fitting.result",
    "fit_many": "fitting.batch.fit_many",
    "intervals": "uncertainty.intervals",
    "compare": "selection.comparison",
    "analyze": "analysis.analysis",
    "Analysis": "analysis.analysis",
    "Limit": "forecasting.limit",
    "Finding": "diagnostics.finding",
    "Arrival": "analysis.forecast",
    "analyze_many": "analysis.many",
    "Analyses": "analysis.many",
    "analyze_plate": "plates.plate",
    "Plate": "plates.plate",
    "fit_groups": "groups.fit",
    "GroupFit": "groups.result",
    "sensitivity": "uncertainty.sensitivity",
    "sample": "uncertainty.sampling",
    "simulate": "dynamics.verbs",
    "equilibria": "dynamics.verbs",
    "Equilibrium": "dynamics.equilibria.equilibrium",
    "Bifurcation": "dynamics.bifurcation.diagram",
    "behaviour": "dynamics.verbs",
    "define_flow": "models.flow",
    "bifurcation": "dynamics.bifurcation.diagram",
    "lyapunov": "dynamics.bifurcation.diagram",
    "period_doublings": "dynamics.bifurcation.doubling",
    "report": "reporting.report",
    "LogisticGrowth": "classroom",
    "plot_logistic_fit": "classroom",
}

if _TYPE_CHECKING:
    from verhulst import plot as plot
    from verhulst.analysis.analysis import Analysis as Analysis
    from verhulst.analysis.analysis import analyze as analyze
    from verhulst.analysis.forecast import Arrival as Arrival
    from verhulst.analysis.many import Analyses as Analyses
    from verhulst.analysis.many import analyze_many as analyze_many
    from verhulst.classroom import LogisticGrowth as LogisticGrowth
    from verhulst.classroom import plot_logistic_fit as plot_logistic_fit
    from verhulst.diagnostics.finding import Finding as Finding
    from verhulst.dynamics.bifurcation.diagram import Bifurcation as Bifurcation
    from verhulst.dynamics.bifurcation.diagram import bifurcation as bifurcation
    from verhulst.dynamics.bifurcation.diagram import lyapunov as lyapunov
    from verhulst.dynamics.bifurcation.doubling import period_doublings as period_doublings
    from verhulst.dynamics.equilibria.equilibrium import Equilibrium as Equilibrium
    from verhulst.dynamics.verbs import behaviour as behaviour
    from verhulst.dynamics.verbs import equilibria as equilibria
    from verhulst.dynamics.verbs import simulate as simulate
    from verhulst.fitting.batch.fit_many import fit_many as fit_many
    from verhulst.fitting.fit import fit as fit
    from verhulst.fitting.result import Fit as Fit
    from verhulst.forecasting.limit import Limit as Limit
    from verhulst.groups.fit import fit_groups as fit_groups
    from verhulst.groups.result import GroupFit as GroupFit
    from verhulst.models.flow import define_flow as define_flow
    from verhulst.plates.plate import Plate as Plate
    from verhulst.plates.plate import analyze_plate as analyze_plate
    from verhulst.reading.read import read as read
    from verhulst.reporting.report import report as report
    from verhulst.selection.comparison import compare as compare
    from verhulst.uncertainty.intervals import intervals as intervals
    from verhulst.uncertainty.sampling import sample as sample
    from verhulst.uncertainty.sensitivity import sensitivity as sensitivity
else:
    __all__ = ["FitError", "InputError", "plot", *_HOMES]

    def __getattr__(name: str) -> object:
        if name == "plot":
            return _import_module("verhulst.plot")
        if name not in _HOMES:
            raise AttributeError(f"module 'verhulst' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"verhulst.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
