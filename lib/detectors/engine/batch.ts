// `detect` by a method's name, as a task that an executor can run.
import type { Context } from '../../core/context.js';
import type { Detection } from '../../core/detection.js';
import { defineTask } from '../../core/task.js';
import { findMethod, type Selection } from '../select.js';
import { type DetectionRequest, runMethod } from './run.js';

export type { DetectionRequest, DetectionSettings } from './run.js';

export function detectSeries(request: DetectionRequest, context: Context): Detection {
  return runMethod(findMethod(request.method), request, context);
}

export function isIsolated({ method, options }: Selection): boolean {
  return findMethod(method).isIsolated?.(options) === true;
}

/** Rough nanoseconds. */
export function detectionCost({ method, options, series }: DetectionRequest): number {
  const perPoint = findMethod(method).pointCost(options, series.length);
  return series.length * (series.columns.length * perPoint + (series.times ? 100 : 0));
}

export const detectTask = defineTask('detect', detectSeries);
