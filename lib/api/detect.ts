import type { Detection } from '../core/detection.js';
import { takeOptions } from '../core/options.js';
import { readSeries, type SeriesInput } from '../core/series.js';
import { timeZoneOption } from '../core/time-zone.js';
import {
  type DetectionRequest,
  detectionCost,
  detectSeries,
  detectTask,
  isIsolated,
} from '../detectors/batch.js';
import { type MethodOptions, selectMethod } from '../detectors/select.js';
import { type CallOptions, openCall, openSyncCall, type SyncCallOptions } from '../jobs/call.js';

export type { GarchModel, Pattern, Span } from '../core/details.js';
export type {
  ColumnDetection,
  DetectedEvent,
  Detection,
  EventKind,
  RowResults,
} from '../core/detection.js';
export type { MethodName, MethodOptions } from '../detectors/select.js';

interface TimeZoneOptions {
  /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
  timeZone?: string | undefined;
}

export type DetectOptions = MethodOptions & TimeZoneOptions & CallOptions;
export type DetectSyncOptions = MethodOptions & TimeZoneOptions & SyncCallOptions;

function readRequest(input: unknown, options: unknown): DetectionRequest {
  const [{ timeZone }, rest] = takeOptions({ timeZone: timeZoneOption }, options);
  return { ...selectMethod(rest), timeZone, series: readSeries(input) };
}

/**
 * Finds anomalies, change points and bursts of volatility, off the event loop.
 *
 * @example
 * const { events } = await detect(values);
 * await detect({ values, times }, { method: 'knn-cad', window: 19 });
 */
export async function detect(input: SeriesInput, options?: DetectOptions): Promise<Detection> {
  const { executor, onProgress, rest } = openCall(options);
  const request = readRequest(input, rest);
  const job = { cost: detectionCost(request), isolated: isIsolated(request), onProgress };
  return executor.run(detectTask, request, job);
}

/**
 * `detect` on the calling thread, with the same result.
 *
 * @example
 * const { events } = detectSync(values, { method: 'pewma' });
 */
export function detectSync(input: SeriesInput, options?: DetectSyncOptions): Detection {
  const { context, rest } = openSyncCall(options);
  return detectSeries(readRequest(input, rest), context);
}
