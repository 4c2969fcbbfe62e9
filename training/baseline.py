"""Judge exponential smoothing with a damped trend on the same cuts, as a baseline.

python -m training.baseline FOLDER"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from training.corpus import Case, whole_series
from training.scoring import Answer, by_source
from verhulst.forecasting.calibration import CALIBRATED
from verhulst.forecasting.quantiles import normal_scores


def damped_ets(case: Case) -> Answer:
    """ETS(A, Ad, N), which takes the readings as evenly spaced and has no limit to offer."""
    scale, known = np.abs(case.y).max(), case.y.size
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitted = ETSModel(pd.Series(case.y / scale), trend="add", damped_trend=True).fit(disp=False)
        later = fitted.get_prediction(known, known + case.later_t.size - 1)
    spread = np.outer(normal_scores(np.array(CALIBRATED)), np.sqrt(later.forecast_variance))
    return Answer(
        np.full(len(CALIBRATED), np.nan), scale * (later.predicted_mean.to_numpy() + spread)
    )


if __name__ == "__main__":
    cases = (each for each in whole_series(Path(sys.argv[1])) if each.later_t.size)
    print(by_source((each, damped_ets(each)) for each in cases).round(3).to_string(na_rep=""))
