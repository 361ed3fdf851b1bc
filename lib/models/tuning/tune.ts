// Backtests every point of a grid on the same rows, and ranks them.
import { type Warning, warn } from '../../core/context.js';
import { type ErrorCode, OddbeatError } from '../../core/errors.js';
import { choice, integer } from '../../core/options.js';
import { type Executor, mapConcurrently } from '../../core/task.js';
import { mean, standardDeviation } from '../../math/statistics.js';
import {
  type Backtest,
  type BacktestRequest,
  backtestCost,
  backtestTask,
  type ColumnBacktest,
  type MultivariateBacktest,
} from '../forecasting/backtest.js';
import { isIsolatedModel } from '../forecasting/fitting.js';
import type { ForecastErrors } from '../forecasting/forecast-metrics.js';
import type { ModelOptions, ModelParams, ModelSelection } from '../select.js';
import type { Candidate } from './grid.js';

const METRICS = ['rmse', 'mae', 'mape'] as const;
type Metric = (typeof METRICS)[number];

export const tuneOptions = {
  metric: choice(METRICS, { default: 'rmse', help: 'What the points are ranked by.' }),
  repeats: integer({ min: 1, max: 1000, default: 3, help: 'Seeds for each network.' }),
};

/** Means over the repeats. @interface */
export type TrialErrors = Pick<ForecastErrors, 'rmse' | 'mae' | 'mape'>;

export interface MultivariateTrialErrors {
  columns: Record<string, TrialErrors>;
}

export type Trial<Errors = TrialErrors> = Errors & {
  /** The point of the grid, with the fixed options. */
  options: ModelOptions;
  /** Every option as the first repeat resolved it. */
  params: ModelParams;
  /** The metric. Over several columns, the mean of its ratios to that of no change. */
  score: number;
  /** The standard deviation of the score over the repeats; 0 for a single run. */
  spread: number;
};

export interface Tuning<Errors = TrialErrors> {
  /** The options of the first trial, ready for `fit`. */
  best: ModelOptions;
  /** From best to worst. */
  trials: Trial<Errors>[];
  /** The points at which a fit failed. */
  failures: { options: ModelOptions; code: ErrorCode; message: string }[];
  /** Absent if it was turned off, or if it failed, which a warning then says. */
  baseline?: Trial<Errors>;
  /** The errors of repeating the last value. */
  noChange: Errors;
  warnings: Warning[];
}

export interface TuningRequest extends Omit<BacktestRequest, 'selection'> {
  readonly candidates: readonly Candidate[];
  readonly baseline: Candidate | undefined;
  readonly metric: Metric;
}

type AnyErrors = TrialErrors | MultivariateTrialErrors;
type ColumnRun = Pick<ColumnBacktest, Metric | 'noChange' | 'params'>;

/** What is kept of a backtest. */
interface Run {
  readonly names: string[] | undefined;
  readonly columns: ColumnRun[];
  readonly warnings: Warning[];
}

/** These say something about one point of the grid. Any other error ends the search. */
const POINT_FAILURES: readonly ErrorCode[] = [
  'FIT_FAILED',
  'TOO_SHORT',
  'LIMIT_EXCEEDED',
  'INVALID_INPUT',
];

function summarize(result: Backtest | MultivariateBacktest): Run {
  const several = 'columns' in result;
  const columns = (several ? Object.values(result.columns) : [result]).map(
    ({ rmse, mae, mape, noChange, params }) => ({ rmse, mae, mape, noChange, params }),
  );
  const names = several ? Object.keys(result.columns) : undefined;
  return { names, columns, warnings: result.warnings };
}

function meanErrors(runs: readonly Run[], pick: (column: ColumnRun) => TrialErrors): AnyErrors {
  const ofColumn = (k: number): TrialErrors => {
    const over = (metric: Metric): number =>
      mean(Float64Array.from(runs, ({ columns }) => pick(columns[k])[metric]));
    return { rmse: over('rmse'), mae: over('mae'), mape: over('mape') };
  };
  const { names } = runs[0];
  if (!names) return ofColumn(0);
  return { columns: Object.fromEntries(names.map((name, k) => [name, ofColumn(k)])) };
}

/** Ratios keep a column of large numbers from deciding alone. One that never changes has none. */
function scoreOf({ names, columns }: Run, metric: Metric): number {
  if (!names) return columns[0][metric];
  const changing = columns.filter(({ noChange }) => noChange[metric] > 0);
  if (changing.length === 0) return mean(Float64Array.from(columns, (column) => column[metric]));
  return mean(Float64Array.from(changing, (column) => column[metric] / column.noChange[metric]));
}

function trialOf({ options }: Candidate, runs: readonly Run[], metric: Metric): Trial<AnyErrors> {
  const scores = Float64Array.from(runs, (run) => scoreOf(run, metric));
  if (scores.some(Number.isNaN)) {
    const needed = metric === 'mape' ? 'present and not 0' : 'present';
    const message = `tune: ${metric} is undefined, as no value after the training rows is ${needed}`;
    throw new OddbeatError('INVALID_INPUT', message);
  }
  return {
    options: options as ModelOptions,
    params: runs[0].columns[0].params,
    score: mean(scores),
    spread: runs.length > 1 ? standardDeviation(scores) : 0,
    ...meanErrors(runs, (column) => column),
  };
}

async function runAll(
  { series, plan, timeZone }: TuningRequest,
  selections: readonly ModelSelection[],
  executor: Executor,
  onProgress: ((fraction: number) => void) | undefined,
): Promise<(Run | OddbeatError)[]> {
  const done = new Float64Array(selections.length);
  let reported = 0;
  function report(index: number, fraction: number): void {
    done[index] = fraction;
    const total = done.reduce((sum, share) => sum + share) / done.length;
    if (total <= reported) return;
    reported = total;
    onProgress?.(total);
  }
  return mapConcurrently(selections, executor.concurrency, async (selection, index) => {
    const request = { series, plan, timeZone, selection };
    const job = {
      cost: backtestCost(request),
      isolated: isIsolatedModel(selection),
      threads: 1,
      onProgress: onProgress && ((fraction: number): void => report(index, fraction)),
    };
    try {
      return summarize(await executor.run(backtestTask, request, job));
    } catch (error) {
      if (!(error instanceof OddbeatError && POINT_FAILURES.includes(error.code))) throw error;
      report(index, 1);
      return error;
    }
  });
}

export async function tuneGrid(
  request: TuningRequest,
  executor: Executor,
  onProgress: ((fraction: number) => void) | undefined,
): Promise<Tuning<AnyErrors>> {
  const { candidates, baseline, metric } = request;
  const all = baseline ? [...candidates, baseline] : candidates;
  const outcomes = await runAll(
    request,
    all.flatMap(({ runs }) => runs),
    executor,
    onProgress,
  );

  const trials: Trial<AnyErrors>[] = [];
  const failures: Tuning['failures'] = [];
  const extras: Pick<Tuning<AnyErrors>, 'baseline' | 'warnings'> = { warnings: [] };
  let firstRun: Run | undefined;
  for (const candidate of all) {
    const own = outcomes.splice(0, candidate.runs.length);
    const failure = own.find((outcome) => outcome instanceof OddbeatError);
    if (failure && candidate === baseline) {
      warn(extras, 'BASELINE_FAILED', `The baseline could not be fitted: ${failure.message}`);
    } else if (failure) {
      const { code, message } = failure;
      failures.push({ options: candidate.options as ModelOptions, code, message });
    } else {
      const runs = own as Run[];
      firstRun ??= runs[0];
      for (const { code, message } of runs.flatMap((run) => run.warnings))
        warn(extras, code, message);
      if (candidate === baseline) extras.baseline = trialOf(candidate, runs, metric);
      else trials.push(trialOf(candidate, runs, metric));
    }
  }
  if (!firstRun || trials.length === 0) {
    const [{ code, message }] = failures;
    throw new OddbeatError(code, `Every point of the grid failed. The first: ${message}`);
  }
  trials.sort((left, right) => left.score - right.score);
  const noChange = meanErrors([firstRun], (column) => column.noChange);
  return { best: trials[0].options, trials, failures, noChange, ...extras };
}
