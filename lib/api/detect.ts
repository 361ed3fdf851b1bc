import { runIn } from '../core/context.js';
import type { DetectionWith, RowOutput } from '../core/detection.js';
import { OddbeatError } from '../core/errors.js';
import { takeOptions } from '../core/options.js';
import { readSeries, type SeriesInput } from '../core/series.js';
import {
  type DetectionRequest,
  type DetectionSettings,
  detectionCost,
  detectSeries,
  detectTask,
  isIsolated,
} from '../detectors/engine/batch.js';
import { outputsOption } from '../detectors/engine/outputs.js';
import { type MethodOptions, selectMethod } from '../detectors/select.js';
import { type CallOptions, openCall, openSyncCall, type SyncCallOptions } from '../jobs/call.js';
import { detectWork, runFleet } from '../jobs/fleet.js';
import { rangeCheck } from '../kernels/allocate.js';
import { type Holiday, holidaysOption } from '../time/holidays.js';
import { timeZoneOption } from '../time/zone.js';

export type { GarchModel, Pattern, Span } from '../core/details.js';
export type {
  ColumnDetection,
  DetectedEvent,
  Detection,
  DetectionWith,
  EventKind,
  RowOutput,
  RowResults,
} from '../core/detection.js';
export type { MethodName, MethodOptions } from '../detectors/select.js';

export type DetectSyncOptions = MethodOptions &
  SyncCallOptions & {
    /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
    timeZone?: string | undefined;
    /** Dates on which the usual week does not hold, such as `'2026-12-25'`. */
    holidays?: readonly Holiday[] | undefined;
  };

export interface OutputOptions<Output extends RowOutput> {
  /**
   * The results with one entry per row to return, of those that the method has. The default is all,
   * and `[]` leaves the events. On a long series, filling these arrays can be most of the work.
   */
  outputs?: readonly Output[] | undefined;
}

export type DetectOptions = DetectSyncOptions & CallOptions;

/**
 * Options whose method is known only when the program runs, such as the `params` of a result.
 * They are checked then. Where the method is spelt out, this type is `never`.
 */
export type RuntimeOptions<Name extends string> = {
  method: Name;
  [option: string]: unknown;
} & (string extends Name ? unknown : never);

function readSettings(options: unknown): DetectionSettings {
  const specs = { timeZone: timeZoneOption, holidays: holidaysOption, outputs: outputsOption };
  const [common, rest] = takeOptions(specs, options);
  return { ...selectMethod(rest), ...common };
}

/**
 * Finds anomalies, change points and bursts of volatility, off the event loop.
 *
 * @example
 * const { events } = await detect(values);
 * await detect({ values, times }, { method: 'knn-cad', window: 19 });
 */
export async function detect<Name extends string = never, Output extends RowOutput = RowOutput>(
  input: SeriesInput,
  options?: (DetectOptions | RuntimeOptions<Name>) & OutputOptions<Output>,
): Promise<DetectionWith<Output>> {
  const { executor, onProgress, rest } = openCall(options);
  const request = { ...readSettings(rest), series: readSeries(input) };
  const job = { cost: detectionCost(request), isolated: isIsolated(request), onProgress };
  return executor.run(detectTask, request, job) as Promise<DetectionWith<Output>>;
}

/**
 * `detect` on the calling thread, with the same result.
 *
 * @example
 * const { events } = detectSync(values, { method: 'pewma' });
 * const { upper } = detectSync(values, { method: 'ewma', outputs: ['upper'] });
 */
export function detectSync<Name extends string = never, Output extends RowOutput = RowOutput>(
  input: SeriesInput,
  options?: (DetectSyncOptions | RuntimeOptions<Name>) & OutputOptions<Output>,
): DetectionWith<Output> {
  const { context, rest } = openSyncCall(options);
  const settings = readSettings(rest);
  if (isIsolated(settings)) {
    const message = `With these options ${settings.method} runs only on a worker thread: call detect`;
    throw new OddbeatError('INVALID_OPTION', message);
  }
  const series = readSeries(input, rangeCheck(context.backend));
  const found = runIn(context, () => detectSeries({ ...settings, series }, context));
  return found as DetectionWith<Output>;
}

/**
 * `detect` for each of many series, spread over the cores. The results are in the order of the
 * inputs. A series that fails has its error in its place, and stops no other.
 *
 * @example
 * for (const found of await detectMany([cpu, memory])) {
 *   if (!(found instanceof OddbeatError)) console.log(found.events);
 * }
 */
export async function detectMany<Name extends string = never, Output extends RowOutput = RowOutput>(
  inputs: readonly SeriesInput[],
  options?: (DetectOptions | RuntimeOptions<Name>) & OutputOptions<Output>,
): Promise<(DetectionWith<Output> | OddbeatError)[]> {
  const { executor, onProgress, rest } = openCall(options);
  const settings = readSettings(rest);
  const requestFor = (input: unknown): DetectionRequest => ({
    ...settings,
    series: readSeries(input),
  });
  const found = await runFleet(detectWork, inputs, requestFor, { executor, onProgress });
  return found as (DetectionWith<Output> | OddbeatError)[];
}
