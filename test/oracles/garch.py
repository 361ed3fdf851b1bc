"""Prints the estimates of the Python package arch that test/detectors/garch.test.ts expects.

Usage: npx tsx -e "import { skewedReturns } from './test/support/garch.ts';
  console.log(JSON.stringify([...skewedReturns()]))" | python test/oracles/garch.py
"""

import json
import sys

from arch.univariate import APARCH, GARCH, ConstantMean, GeneralizedError, Normal, StudentsT

values = json.load(sys.stdin)
for name, volatility, errors in [
    ("garch normal", GARCH(1, 0, 1), Normal()),
    ("garch t", GARCH(1, 0, 1), StudentsT()),
    ("gjr ged", GARCH(1, 1, 1), GeneralizedError()),
    ("ngarch t", APARCH(1, 0, 1), StudentsT()),
]:
    fit = ConstantMean(values, volatility=volatility, distribution=errors).fit(disp="off", tol=1e-12)
    print(name, [round(float(estimate), 4) for estimate in fit.params])
