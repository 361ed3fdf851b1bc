import type { Detection } from '../core/detection.js';
import { asOddbeatError, type ErrorCode, OddbeatError } from '../core/errors.js';
import { readSeries } from '../core/series.js';
import { defineTask, type Executor } from '../core/task.js';
import {
  type DetectionRequest,
  type DetectionSettings,
  detectionCost,
  detectSeries,
  isIsolated,
} from '../detectors/engine/batch.js';
import { errorOf, type Outcome, outcomeOf } from './outcome.js';

/** Short series travel together, in jobs of about this many nanoseconds or this many series. */
const JOB_COST = 2e7;
const JOB_SERIES = 64;
const SERIES_FAULTS: readonly ErrorCode[] = ['LIMIT_EXCEEDED', 'JOB_FAILED'];

export const detectGroupTask = defineTask(
  'detect-group',
  async (requests: DetectionRequest[], context): Promise<Outcome[]> => {
    const outcomes: Outcome[] = [];
    for (const request of requests) {
      context.progress.check();
      const own = { ...context, warnings: [] };
      outcomes.push(await outcomeOf(() => detectSeries(request, own)));
    }
    return outcomes;
  },
);

/** One series can fail a whole job, by its size or by ending its worker. Each then goes alone. */
async function runGroup(
  requests: DetectionRequest[],
  cost: number,
  executor: Executor,
): Promise<(Detection | OddbeatError)[]> {
  try {
    const job = { cost, threads: 1, isolated: isIsolated(requests[0]) };
    const outcomes = await executor.run(detectGroupTask, requests, job);
    return outcomes.map((one) => ('error' in one ? errorOf(one) : (one.result as Detection)));
  } catch (error) {
    if (!(error instanceof OddbeatError && SERIES_FAULTS.includes(error.code))) throw error;
    if (requests.length === 1) return [error];
    const results: (Detection | OddbeatError)[] = [];
    for (const request of requests) {
      results.push(...(await runGroup([request], detectionCost(request), executor)));
    }
    return results;
  }
}

/** Reads each input only when a worker is free for it, so a fleet is never copied whole. */
export async function detectFleet(
  inputs: readonly unknown[],
  settings: DetectionSettings,
  executor: Executor,
  onProgress: ((fraction: number) => void) | undefined,
): Promise<(Detection | OddbeatError)[]> {
  const results = new Array<Detection | OddbeatError>(inputs.length);
  const groupSize = Math.min(JOB_SERIES, Math.ceil(inputs.length / executor.concurrency));
  let next = 0;
  let finished = 0;

  function takeGroup(): { places: number[]; requests: DetectionRequest[]; cost: number } {
    const group: ReturnType<typeof takeGroup> = { places: [], requests: [], cost: 0 };
    for (
      ;
      next < inputs.length && group.cost < JOB_COST && group.places.length < groupSize;
      next++
    ) {
      try {
        const request = { ...settings, series: readSeries(inputs[next]) };
        group.places.push(next);
        group.requests.push(request);
        group.cost += detectionCost(request);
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
      const found = requests.length > 0 ? await runGroup(requests, cost, executor) : [];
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
