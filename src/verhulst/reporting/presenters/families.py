"""Chooses the class that describes and draws a fit, by the model's family: growth curve, dose
response, differential equation, map or fished stock."""

from verhulst.analysis.series import SeriesAnalysis
from verhulst.reporting.presenters.base import Presenter
from verhulst.reporting.presenters.curve import CurvePresenter, ResponsePresenter
from verhulst.reporting.presenters.dynamic import FlowPresenter, MapPresenter
from verhulst.reporting.presenters.stock import StockPresenter

_PRESENTERS: dict[str, type[Presenter]] = {
    "curve": CurvePresenter,
    "flow": FlowPresenter,
    "map": MapPresenter,
    "stock": StockPresenter,
}


def presenter_of(analysis: SeriesAnalysis, with_verdict: bool = True) -> Presenter:
    """Without the verdict, figures show only what the model itself says."""
    model = analysis.model
    family = _PRESENTERS.get(model.kind, Presenter) if model.x.is_time else ResponsePresenter
    return family(analysis, with_verdict)
