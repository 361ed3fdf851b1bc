import type { Detection } from '../core/detection.js';
import { asOddbeatError, OddbeatError } from '../core/errors.js';
import { readSeries } from '../core/series.js';
import { defineTask, type Executor } from '../core/task.js';
import {
  type DetectionRequest,
  type DetectionSettings,
  detectionCost,
  detectSeries,
  isIsolated,
} from '../detectors/batch.js';
import { type Outcome, outcomeOf } from './outcome.js';

/** Short series travel together, in jobs of about this many nanoseconds or this many series. */
const JOB_COST = 2e7;
const JOB_SERIES = 64;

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
      const job = { cost, threads: 1, isolated: isIsolated(settings) };
      const outcomes = await executor.run(detectGroupTask, requests, job);
      outcomes.forEach((outcome, index) => {
        results[places[index]] =
          'error' in outcome
            ? new OddbeatError(outcome.error.code, outcome.error.message)
            : (outcome.result as Detection);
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
