"""Writes test/fixtures/forecasting.json: seeded series, and what statsmodels makes of them.

Usage: python test/oracles/forecasting.py (needs statsmodels)
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import SARIMAX, VAR, ETSModel, acf, adfuller, kpss, pacf

warnings.simplefilter("ignore")
random = np.random.default_rng(11)
HORIZON = 15


def plain(array):
    return [None if np.isnan(x) else float(f"{x:.10g}") for x in np.ravel(array)]


def simulate(length, ar, ma):
    return lfilter(ma, ar, random.normal(size=length + 60))[60:].round(3)


def seasonal(period, coefficient):
    return np.r_[1, np.zeros(period - 1), coefficient]


def sarima(name, values, order, seasonal_order, period, missing=()):
    values = values.copy()
    values[list(missing)] = np.nan
    level = order[1] + seasonal_order[1] == 0
    model = SARIMAX(
        values,
        order=order,
        seasonal_order=(*seasonal_order, period if period > 1 else 0),
        trend="c" if level else None,
        use_exact_diffuse=True,
    )
    fit = model.fit(disp=0, maxiter=500)
    fit = model.fit(fit.params, method="nm", disp=0, maxiter=5000, xtol=1e-7, ftol=1e-11)
    # Values that only pin down the start of the differencing are no part of the likelihood.
    diffuse = fit.filter_results.forecasts_error_diffuse_cov
    proper = slice(None) if diffuse is None else diffuse.ravel() < 1e-9
    forecast = fit.get_forecast(HORIZON)
    return {
        "name": name,
        "values": plain(values),
        "options": {"order": order, "seasonalOrder": seasonal_order, "period": period},
        "logLikelihood": fit.llf_obs[proper].sum(),
        "coefficients": plain(fit.params[int(level) : -1]),
        "mean": plain(forecast.predicted_mean),
        "upper": plain(forecast.conf_int()[:, 1]),
    }


def var():
    first = np.array([[0.5, 0.2, 0], [-0.3, 0.4, 0.1], [0, 0.3, 0.2]])
    second = np.array([[-0.3, 0, 0.2], [0, 0.2, 0], [0.25, 0, -0.3]])
    rows = np.zeros((160, 3))
    for t in range(2, len(rows)):
        rows[t] = first @ rows[t - 1] + second @ rows[t - 2] + random.normal(size=3) + random.normal()
    rows = (rows * [1, 100, 0.1] + [5, -300, 0]).round(4)
    chosen = VAR(rows).select_order(6).selected_orders
    fit = VAR(rows).fit(2)
    mean, _, upper = fit.forecast_interval(rows[-2:], HORIZON)
    return {
        "columns": {name: plain(column) for name, column in zip("abc", rows.T)},
        "lags": {name: int(chosen[name]) for name in ("aic", "bic")},
        "logLikelihood": fit.llf,
        "intercept": plain(fit.intercept),
        "ar": plain(fit.coefs),
        "covariance": plain(fit.sigma_u),
        "mean": [plain(column) for column in mean.T],
        "upper": [plain(column) for column in upper.T],
    }


def ets():
    length = 120
    values = 0.2 * np.arange(length) + np.tile([3, -1, 0, -2], length // 4)
    values = (values + simulate(length, [1, -1], [1, -0.5])).round(3)
    fit = ETSModel(pd.Series(values), trend="add", seasonal="add", seasonal_periods=4).fit(disp=0)
    return {
        "values": plain(values),
        "logLikelihood": fit.llf,
        "alpha": fit.smoothing_level,
        "mean": plain(fit.forecast(HORIZON)),
    }


def diagnostics(values):
    tests = []
    for trend, regression in (("constant", "c"), ("linear", "ct")):
        for lags in (None, 3):
            options = {"trend": trend} if lags is None else {"trend": trend, "lags": lags}
            found = adfuller(values, lags, regression, "AIC" if lags is None else None)
            tests.append(["adf", options, *plain(tuple(found)[:3])])
            found = kpss(values, regression, lags or "auto")
            tests.append(["kpss", options, *plain(tuple(found)[:3])])
    box = acorr_ljungbox(values, [8], model_df=2).to_numpy()[0]
    tests.append(["ljungBox", {"lags": 8, "fitted": 2}, *plain(box), 8])
    correlations = {"acf": plain(acf(values, nlags=12)), "pacf": plain(pacf(values, 12, "ldb"))}
    return {"values": plain(values), **correlations, "tests": tests}


airline = simulate(120, np.convolve([1, -1], seasonal(12, -1)), np.convolve([1, -0.4], seasonal(12, -0.6)))
mixed = 20 + simulate(150, np.convolve([1, -0.6, 0.3], seasonal(4, -0.5)), [1, 0.5])
fixture = {
    "statsmodels": statsmodels.__version__,
    "sarima": [
        sarima("airline", airline, [0, 1, 1], [0, 1, 1], 12),
        sarima("airline with gaps", airline, [0, 1, 1], [0, 1, 1], 12, [2, 7, 14, 50, 51, 52, 118, 119]),
        sarima("stationary", mixed, [2, 0, 1], [1, 0, 0], 4),
        sarima("stationary with gaps", mixed, [2, 0, 1], [1, 0, 0], 4, range(5, 150, 7)),
        sarima("twice differenced", simulate(100, [1, -2.5, 2, -0.5], [1]), [1, 2, 0], [0, 0, 0], 1, [1, 40]),
    ],
    "var": var(),
    "ets": ets(),
    "diagnostics": [diagnostics(simulate(100, ar, [1, 0.3])) for ar in ([1, -1], [1, -0.8], [1, 0.2])],
}
path = Path(__file__).parent.parent / "fixtures" / "forecasting.json"
path.write_text(json.dumps(fixture, separators=(",", ":")) + "\n")
