// The checks that go before and after choosing a model by hand.
import { mismatch, tooShort } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { choice, integer, readOptions } from '../../core/options.js';
import { countPresent, readValues, type Values } from '../../core/series.js';
import {
  type Correlogram,
  correlogram,
  partialAutocorrelations,
  portmanteau,
} from '../../math/correlation.js';
import {
  dickeyFullerTest,
  kpssTest,
  mostDickeyFullerLags,
  type TestResult,
} from '../../math/stationarity.js';
import { presentValues } from '../../math/statistics.js';

export interface LagOptions {
  /** The longest lag. Left out, it follows from the length. */
  lags?: number | undefined;
}

export interface UnitRootOptions extends LagOptions {
  /** What a stationary series may vary around; `constant` if left out. */
  trend?: 'constant' | 'linear' | undefined;
}

export interface LjungBoxOptions extends LagOptions {
  /** For residuals, the number of ar and ma coefficients that were fitted. */
  fitted?: number | undefined;
}

const FEWEST_VALUES = 8;
/** These run on the calling thread, so the multiplications are kept to a few seconds' worth. */
const MOST_WORK = 2e9;
/** This leaves room for a thousand lags. */
const LONGEST_KPSS = 2_000_000;

const lags = integer({ min: 0, max: 1_000_000, help: 'The longest lag.' });
const trend = choice(['constant', 'linear'], { default: 'constant', help: '' });

function readEnough(name: string, given: Values): { values: Float64Array; count: number } {
  const values = readValues(given);
  const count = countPresent(values);
  if (count < FEWEST_VALUES) throw tooShort(name, FEWEST_VALUES, count);
  return { values, count };
}

function checkLags(asked: number, least: number, most: number): number {
  if (asked >= least && asked <= most) return asked;
  throw mismatch('INVALID_OPTION', 'option lags', `${least} to ${most} for these values`, asked);
}

function correlate(values: Float64Array, longest: number): Correlogram {
  checkLimit('length times lags', values.length * longest, MOST_WORK);
  return correlogram(values, longest);
}

function correlationsOf(name: string, given: Values, options: unknown): Float64Array {
  const asked = readOptions(name, { lags }, options).lags;
  const { values, count } = readEnough(name, given);
  const usual = Math.min(Math.floor(10 * Math.log10(count)), count - 1);
  return correlate(values, checkLags(asked ?? usual, 0, values.length - 1)).correlations;
}

/**
 * The autocorrelation at each lag from 0. Missing values keep their places.
 *
 * @example
 * acf(values, { lags: 48 })[24];
 */
export function acf(values: Values, options?: LagOptions): Float64Array {
  return correlationsOf('acf', values, options);
}

/**
 * The partial autocorrelation at each lag from 0 (Durbin 1960). Missing values keep their places.
 *
 * @example
 * pacf(values, { lags: 10 });
 */
export function pacf(values: Values, options?: LagOptions): Float64Array {
  return partialAutocorrelations(correlationsOf('pacf', values, options));
}

/**
 * The augmented Dickey–Fuller test (Said and Dickey 1984), with MacKinnon's (1994) p-value. A small
 * one says that the series is stationary. The lags minimise AIC. Missing values are cut out.
 *
 * @example
 * const stationary = adf(values).pValue < 0.05;
 */
export function adf(values: Values, options?: UnitRootOptions): TestResult {
  const settings = readOptions('adf', { lags, trend }, options);
  const present = presentValues(readEnough('adf', values).values);
  const longest = settings.lags ?? mostDickeyFullerLags(present.length, settings.trend);
  checkLags(longest, 0, (present.length >> 1) - (settings.trend === 'linear' ? 3 : 2));
  checkLimit('length times lags squared', present.length * (longest + 3) ** 2, MOST_WORK);
  return dickeyFullerTest(present, settings.trend, settings.lags);
}

/**
 * The test of Kwiatkowski, Phillips, Schmidt and Shin (1992). A small p-value says that the series
 * is not stationary; it is cut off at 0.01 and 0.1. Missing values are cut out.
 *
 * @example
 * const needsDifferencing = kpss(values).pValue < 0.05;
 */
export function kpss(values: Values, options?: UnitRootOptions): TestResult {
  const settings = readOptions('kpss', { lags, trend }, options);
  const present = presentValues(readEnough('kpss', values).values);
  checkLimit('length of a series for kpss', present.length, LONGEST_KPSS);
  const { length } = present;
  if (settings.lags !== undefined) {
    checkLimit('length times lags', length * checkLags(settings.lags, 0, length - 1), MOST_WORK);
  }
  return kpssTest(present, settings.trend, settings.lags, Math.floor(MOST_WORK / length));
}

/**
 * The test of Ljung and Box (1978). A small p-value says that the values are not white noise, so a
 * model that left them as residuals has missed something.
 *
 * @example
 * const model = await fit(values, { model: 'sarima', order: [1, 0, 1] });
 * ljungBox(model.residuals, { lags: 24, fitted: 2 }).pValue;
 */
export function ljungBox(values: Values, options?: LjungBoxOptions): TestResult {
  const specs = { lags, fitted: integer({ min: 0, max: 1000, default: 0, help: '' }) };
  const { lags: asked, fitted } = readOptions('ljungBox', specs, options);
  const { values: read, count } = readEnough('ljungBox', values);
  const usual = Math.max(Math.min(10, Math.floor(count / 5)), fitted + 1);
  const longest = checkLags(asked ?? usual, fitted + 1, count - 1);
  return { ...portmanteau(correlate(read, longest), fitted), lags: longest };
}
