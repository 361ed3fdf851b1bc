"""Scores Prophet, with its defaults, and the seasonal naive forecast on the daily and hourly sets.

Usage: python bench/accuracy/prophet_forecasts.py (needs prophet; reads ODDBEAT_DATA)
The measures and the made-up start are those of scorers/forecasts.ts.
"""

import json
import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd
import prophet

logging.disable(logging.WARNING)
FOLDER = Path(os.environ.get("ODDBEAT_DATA", "../shared")) / "data" / "forecast"
STEPS = {"P1D": "D", "PT1H": "h"}
LEVEL = 0.95


def score(series):
    train, test = (np.array(series[part], dtype=float) for part in ("train", "test"))
    period, count = series["period"], len(train)
    start = (series["start"] or "1990-01-01").rstrip("Z")
    times = pd.date_range(start, periods=count + len(test), freq=STEPS[series["step"]])
    np.random.seed(1)
    model = prophet.Prophet(interval_width=LEVEL).fit(pd.DataFrame({"ds": times[:count], "y": train}))
    made = model.predict(pd.DataFrame({"ds": times[count:]}))
    mean, lower, upper = (made[name].to_numpy() for name in ("yhat", "yhat_lower", "yhat_upper"))
    phases = (train[(count + ahead) % period :: period] for ahead in range(len(test)))
    naive = np.array([values[~np.isnan(values)][-1] for values in phases])

    known = ~np.isnan(test)
    scale = np.nanmean(np.abs(train[period:] - train[:-period]))
    outside = np.maximum(0, np.maximum(lower - test, test - upper))
    return {
        "MASE": np.abs(test - mean)[known].mean() / scale,
        "coverage": (outside == 0)[known].mean(),
        "MSIS": (upper - lower + 2 / (1 - LEVEL) * outside)[known].mean() / scale,
        "seasonal naive MASE": np.abs(test - naive)[known].mean() / scale,
    }


print("Prophet", prophet.__version__)
for name in ("bike_daily", "prophet_daily", "prophet_hourly", "m4_hourly"):
    lines = (FOLDER / f"{name}.jsonl").read_text().splitlines()
    means = pd.DataFrame([score(json.loads(line)) for line in lines]).mean()
    print(name, means.round(3).to_dict(), flush=True)
