import { type Context, runIn } from '../core/context.js';
import type { Detection } from '../core/detection.js';
import { asOddbeatError, type ErrorCode, mismatch, OddbeatError } from '../core/errors.js';
import { defineTask, type Executor, type JobOptions, type Task } from '../core/task.js';
import {
  type DetectionRequest,
  detectionCost,
  detectSeries,
  isIsolated,
} from '../detectors/engine/batch.js';
import { fitCost, isIsolatedModel } from '../models/forecasting/fitting.js';
import {
  type AnyForecastResult,
  type ForecastRequest,
  forecastSeries,
} from '../models/forecasting/forecast-task.js';
import { errorOf, type Outcome, outcomeOf } from './outcome.js';

/** Short series travel together, in jobs of about this many nanoseconds or this many series. */
const JOB_COST = 2e7;
const JOB_SERIES = 64;
const SERIES_FAULTS: readonly ErrorCode[] = ['LIMIT_EXCEEDED', 'JOB_FAILED'];

/** One kind of work that can be done on each of many series. */
export interface FleetWork<Request, Result> {
  readonly task: Task<Request[], Outcome[]>;
  /** Rough nanoseconds. It may throw for a request that cannot be run. */
  cost(request: Request): number;
  isIsolated(request: Request): boolean;
  run(request: Request, context: Context): Result;
}

function defineWork<Request, Result>(
  name: string,
  work: Omit<FleetWork<Request, Result>, 'task'>,
): FleetWork<Request, Result> {
  const task = defineTask(name, async (requests: Request[], context): Promise<Outcome[]> => {
    const outcomes: Outcome[] = [];
    for (const request of requests) {
      context.progress.check();
      const own = { ...context, warnings: [] };
      outcomes.push(await outcomeOf(() => runIn(own, () => work.run(request, own))));
    }
    return outcomes;
  });
  return { ...work, task };
}

export const detectWork = defineWork<DetectionRequest, Detection>('detect-group', {
  run: detectSeries,
  cost: detectionCost,
  isIsolated,
});

export const forecastWork = defineWork<ForecastRequest, AnyForecastResult>('forecast-group', {
  run: forecastSeries,
  cost: ({ selection, series }) => fitCost(selection, series.length, series.columns.length),
  isIsolated: ({ selection }) => isIsolatedModel(selection),
});

/** One series can fail a whole job, by its size or by ending its worker. Each then goes alone. */
async function runGroup<Request, Result>(
  work: FleetWork<Request, Result>,
  requests: Request[],
  cost: number,
  executor: Executor,
): Promise<(Result | OddbeatError)[]> {
  try {
    const job = { cost, threads: 1, isolated: work.isIsolated(requests[0]) };
    const outcomes = await executor.run(work.task, requests, job);
    return outcomes.map((one) => ('error' in one ? errorOf(one) : (one.result as Result)));
  } catch (error) {
    if (!(error instanceof OddbeatError && SERIES_FAULTS.includes(error.code))) throw error;
    if (requests.length === 1) return [error];
    const results: (Result | OddbeatError)[] = [];
    for (const request of requests) {
      results.push(...(await runGroup(work, [request], work.cost(request), executor)));
    }
    return results;
  }
}

/** Reads each input only when a worker is free for it, so a fleet is never copied whole. */
export async function runFleet<Request, Result>(
  work: FleetWork<Request, Result>,
  inputs: readonly unknown[],
  requestFor: (input: unknown) => Request,
  { executor, onProgress }: { executor: Executor; onProgress: JobOptions['onProgress'] },
): Promise<(Result | OddbeatError)[]> {
  if (!Array.isArray(inputs)) {
    throw mismatch('INVALID_INPUT', 'inputs', 'an array of series', inputs);
  }
  const results = new Array<Result | OddbeatError>(inputs.length);
  const groupSize = Math.min(JOB_SERIES, Math.ceil(inputs.length / executor.concurrency));
  let next = 0;
  let finished = 0;

  function takeGroup(): { places: number[]; requests: Request[]; cost: number } {
    const group: ReturnType<typeof takeGroup> = { places: [], requests: [], cost: 0 };
    for (
      ;
      next < inputs.length && group.cost < JOB_COST && group.places.length < groupSize;
      next++
    ) {
      try {
        const request = requestFor(inputs[next]);
        group.cost += work.cost(request);
        group.places.push(next);
        group.requests.push(request);
      } catch (error) {
        results[next] = asOddbeatError(error, 'INVALID_INPUT');
        finished++;
      }
    }
    return group;
  }

  async function drain(): Promise<void> {
    while (next < inputs.length) {
      const { places, requests, cost } = takeGroup();
      const found = requests.length > 0 ? await runGroup(work, requests, cost, executor) : [];
      found.forEach((result, index) => {
        results[places[index]] = result;
      });
      finished += places.length;
      onProgress?.(finished / inputs.length);
    }
  }

  try {
    await Promise.all(Array.from({ length: executor.concurrency }, drain));
  } finally {
    next = inputs.length;
  }
  return results;
}
