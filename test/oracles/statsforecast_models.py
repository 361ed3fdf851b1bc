"""Writes test/fixtures/statsforecast.json: seeded series, and statsforecast's forecasts of them.

Usage: python test/oracles/statsforecast_models.py (needs statsforecast and statsmodels)
"""

import json
from pathlib import Path

import numpy as np
import statsforecast
from statsforecast import models
from statsmodels.tsa.ar_model import AutoReg

random = np.random.default_rng(20)
HORIZON = 12


def plain(array):
    return [float(f"{x:.8g}") for x in array]


def wave(length, period):
    return np.sin(2 * np.pi * np.arange(length) / period)


def wandering(length, slope, step):
    return 100 + np.cumsum(slope + step * random.normal(size=length)) + random.normal(size=length)


def demand(length, chance):
    return (random.random(length) < chance) * (1.0 + random.poisson(3, length))


series = {
    "trending": wandering(40, 1.5, 2),
    "monthly": wandering(96, 1, 1.5) * (1 + 0.25 * wave(96, 12)) * (1 + 0.01 * random.normal(size=96)),
    "hourly": wandering(672, 0, 0.3) + 20 * wave(672, 24) + 10 * wave(672, 168),
    "rare": demand(80, 0.2),
    "frequent": demand(60, 0.5),
}
series = {name: values.round(2) for name, values in series.items()}


def case(name, options, *references):
    means = [model.forecast(y=series[name], h=HORIZON)["mean"] for model in references]
    return {"series": name, "options": options, "mean": plain(np.mean(means, axis=0))}


def theta(period):
    return models.DynamicOptimizedTheta(season_length=period)


def multiplicative(trend):
    form = "MNM" if trend == "none" else "MAM"
    model = models.AutoETS(season_length=12, model=form, damped=trend == "damped")
    count = len(series["monthly"])
    # statsforecast, like R, leaves the constants out of the likelihood.
    constants = -count / 2 * (np.log(2 * np.pi / count) + 1)
    likelihood = model.fit(series["monthly"]).model_["loglik"] + constants
    options = {"model": "ets", "seasonality": "multiplicative", "period": 12, "trend": trend}
    return {**case("monthly", options, model), "logLikelihood": float(likelihood)}


def autoregression(lags):
    """From statsmodels, as statsforecast has no fit by least squares."""
    mean = AutoReg(series["hourly"], lags).fit().forecast(HORIZON)
    return {"series": "hourly", "options": {"model": "ar", "terms": lags}, "mean": plain(mean)}


rates = {
    "imapa": models.IMAPA(),
    "adida": models.ADIDA(),
    "croston": models.CrostonClassic(),
    "tsb": models.TSB(alpha_d=0.1, alpha_p=0.1),
}
cases = [
    case("trending", {"model": "theta"}, theta(1)),
    case("trending", {"model": "theta", "theta": 2}, models.DynamicTheta()),
    case("monthly", {"model": "theta", "period": 12}, theta(12)),
    *map(multiplicative, ["none", "linear", "damped"]),
    case(
        "hourly",
        {"model": "mstl", "periods": [24, 168], "trend": "none", "transform": "none"},
        models.MSTL([24, 168], trend_forecaster=models.AutoETS(model="ANN")),
    ),
    autoregression([1, 2, 24, 25]),
    case(
        "trending",
        {"model": "combination", "members": ["theta", {"model": "ets", "trend": "linear"}], "transform": "none"},
        theta(1),
        models.AutoETS(model="AAN", damped=False),
    ),
    *(
        case(name, {"model": "intermittent", "method": method}, model)
        for name in ("rare", "frequent")
        for method, model in rates.items()
    ),
]
fixture = {
    "statsforecast": statsforecast.__version__,
    "series": {name: plain(values) for name, values in series.items()},
    "cases": cases,
}
path = Path(__file__).parent.parent / "fixtures" / "statsforecast.json"
path.write_text(json.dumps(fixture, separators=(",", ":")) + "\n")
