"""The peers from PyPI. session.ts describes the protocol.

A job takes the values and its settings. It gives the call to time, and a function that turns the
call's result into the numbers to compare.
"""

import io
import itertools
import math
import os
import random
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np

WARM_UP_SECONDS = 0.5


def pandas_moments(values, decay):
    """The least from which limits follow. Working them out is not timed."""
    import pandas as pd

    def call():
        moving = pd.Series(values, copy=False).ewm(alpha=1 - decay, adjust=False)
        return moving.mean(), moving.var(bias=True)

    def digest(moments):
        mean, variance = moments
        return np.concatenate([mean, mean + 3 * np.sqrt(variance.shift())])

    return call, digest


def pandas_limit(values, decay):
    """The mean and the upper limit."""
    import pandas as pd

    def call():
        moving = pd.Series(values, copy=False).ewm(alpha=1 - decay, adjust=False)
        mean = moving.mean()
        return mean, mean + 3 * moving.std(bias=True).shift()

    return call, np.concatenate


def pandas_chart(values, decay):
    """The mean, both limits, the scores and the flags."""
    import pandas as pd

    def call():
        series = pd.Series(values, copy=False)
        moving = series.ewm(alpha=1 - decay, adjust=False)
        mean, spread = moving.mean(), moving.std(bias=True).shift()
        scores = (series - mean).abs() / spread
        reach = 3 * spread
        return mean, mean + reach, mean - reach, scores, scores > 3

    return call, lambda chart: np.concatenate(chart[:2])


def river_scores(values, keys, decay, orders, by_name):
    """river's cheapest scorer, given moving statistics in place of its cumulative ones."""
    from river import anomaly, stats

    def make():
        scorer = anomaly.StandardAbsoluteDeviation(sub_stat=stats.EWMean(1 - decay))
        scorer.variance = stats.EWVar(1 - decay)
        return scorer

    names = [f"host-{key}.cpu" for key in range(int(keys))]
    table = {name: make() for name in names}
    in_order = list(table.values())
    rounds = values.reshape(-1, len(names)).tolist()

    def push(scorers, readings):
        scores = []
        for scorer, reading in zip(scorers, readings):
            scores.append(scorer.score_one(None, reading))
            scorer.learn_one(None, reading)
        return scores

    for readings in rounds[:-1]:
        push(in_order, readings)
    # One round, pushed again and again, would drive river's variance below zero.
    turns = itertools.cycle([rounds[-1], *rounds[:-1]])
    listed = names if by_name else in_order
    shuffled = [random.Random(seed).sample(listed, len(listed)) for seed in range(int(orders))]
    # The first call, whose scores are compared, keeps the order.
    lists = itertools.chain([listed], itertools.cycle(shuffled or [listed]))

    def call():
        return push(map(table.get, next(lists)) if by_name else next(lists), next(turns))

    return call, np.array


def faiss_search(values, size, window, neighbors):
    """One index for all queries, over windows that are laid out before the clock starts."""
    import faiss

    size, window = int(size), int(window)
    windows = np.lib.stride_tricks.sliding_window_view(values - values.mean(), window)
    windows = np.ascontiguousarray(windows, dtype=np.float32)

    def call():
        index = faiss.IndexFlatL2(window)
        index.add(windows[:size])
        return index.search(windows[size:], int(neighbors))[0]

    return call, lambda distances: distances.sum(axis=1)


def arch_fit(values):
    from arch import arch_model

    def call():
        return arch_model(values, mean="Constant", rescale=False).fit(disp="off")

    return call, lambda fit: fit.params[["omega", "alpha[1]", "beta[1]"]]


def scamp_profile(values, window):
    import pyscamp

    options = {"threads": int(os.environ["OMP_NUM_THREADS"])}
    return lambda: pyscamp.selfjoin(values, int(window), **options), lambda found: found[0]


def stumpy_profile(values, window):
    import stumpy

    stumpy.stump(values[: 8 * int(window)], int(window))  # Compiles it.
    return lambda: stumpy.stump(values, int(window)), lambda found: found[:, 0]


def statsmodels_stl(values, period):
    """With the windows, jumps and passes of R's periodic stl. Its own defaults do far more work."""
    from statsmodels.tsa.seasonal import STL

    period = int(period)
    windows = {"seasonal": 10 * len(values) + 1, "low_pass": (period + 1) | 1}
    windows["trend"] = math.ceil(1.5 * period / (1 - 1.5 / windows["seasonal"])) | 1
    jumps = {f"{name}_jump": math.ceil(size / 10) for name, size in windows.items()}

    def call():
        model = STL(values, period=period, seasonal_deg=0, robust=True, **windows, **jumps)
        return model.fit(inner_iter=1, outer_iter=15)

    return call, lambda parts: parts.trend


def statsforecast_search(values, period):
    from statsforecast.models import AutoARIMA

    def call():
        return AutoARIMA(season_length=int(period)).fit(values)

    return call, lambda model: model.predict(int(period))["mean"]


def statsforecast_trio(values, period, horizon):
    """The mean of three models, with intervals, for each series. packing.ts has the layout."""
    from statsforecast.models import AutoARIMA, AutoETS, AutoTheta

    series = []
    while len(values):
        own, values = np.split(values[1:], [int(values[0])])
        series.append(own)

    def forecast(own):
        models = [model(season_length=int(period)) for model in (AutoARIMA, AutoETS, AutoTheta)]
        means = [model.forecast(own, int(horizon), level=[95])["mean"] for model in models]
        return [horizon, *np.mean(means, axis=0)]

    return lambda: [forecast(own) for own in series], np.concatenate


def ruptures_pelt(values, penalty, min_size):
    """KernelCPD is the search that is written in C. Its linear kernel is the cost of the mean."""
    import ruptures

    def call():
        search = ruptures.KernelCPD(kernel="linear", min_size=int(min_size))
        return search.fit_predict(values, pen=penalty)

    return call, lambda ends: ends[:-1]


def pandas_csv(values):
    """`values` are the bytes of the file."""
    import pandas as pd

    text = values.tobytes()

    def digest(frame):
        since = frame["time"] - pd.Timestamp(0, tz="UTC")
        return np.concatenate([since // pd.Timedelta(milliseconds=1), frame["value"]])

    options = {"parse_dates": ["time"], "date_format": "ISO8601"}
    return lambda: pd.read_csv(io.BytesIO(text), **options), digest


def polars_csv(values):
    os.environ["POLARS_MAX_THREADS"] = os.environ["OMP_NUM_THREADS"]
    import polars as pl

    text = values.tobytes()

    def digest(frame):
        return np.concatenate([frame["time"].dt.epoch("ms"), frame["value"]])

    return lambda: pl.read_csv(text, try_parse_dates=True), digest


def sample(call, seconds):
    samples = []
    while sum(samples) < seconds:
        started = time.perf_counter()
        call()
        samples.append(time.perf_counter() - started)
    return samples


def main(package, job, folder, *settings):
    call, digest = globals()[job](np.fromfile(Path(folder, "values")), *map(float, settings))
    started = time.perf_counter()
    np.asarray(digest(call()), dtype=np.float64).tofile(Path(folder, "answer"))
    sample(call, WARM_UP_SECONDS - (time.perf_counter() - started))
    print("reply", version(package), flush=True)
    for line in sys.stdin:
        print("reply", *sample(call, float(line)), flush=True)


main(*sys.argv[1:])
