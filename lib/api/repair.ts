import { runIn, type Warning } from '../core/context.js';
import { mismatch } from '../core/errors.js';
import { readOptions } from '../core/options.js';
import {
  type MultivariateInput,
  readSeries,
  type SeriesInput,
  type UnivariateInput,
} from '../core/series.js';
import { type CallOptions, openCall, openSyncCall, type SyncCallOptions } from '../jobs/call.js';
import { runByColumns } from '../jobs/columns.js';
import {
  autoencoderCost,
  checkAutoencoder,
  trainingOptions,
} from '../models/autoencoder/options.js';
import { type Autoencoder, loadNetwork, toAutoencoder } from '../models/autoencoder/saved.js';
import { flaggedCells, type RepairDetection } from '../repair/flagged.js';
import { pointCost } from '../repair/methods.js';
import { readRepairOptions } from '../repair/options.js';
import {
  type MultivariateRepairResult,
  mergeRepairs,
  narrowRepair,
  type RepairRequest,
  type RepairResult,
  repairSeries,
  repairTask,
} from '../repair/repair.js';
import { trainAutoencoderTask } from '../repair/training.js';
import type { Holiday } from '../time/holidays.js';
import { timeZoneOption } from '../time/zone.js';

export type { RepairReason } from '../repair/faults.js';
export type { RepairChange } from '../repair/repair.js';
export type { Autoencoder, MultivariateRepairResult, RepairDetection, RepairResult };

export type TrainAutoencoderOptions = CallOptions & {
  /** Values that the network sees at once. Default 5. */
  window?: number | undefined;
  /** Units in the hidden layer. Default: the size from 2 to 9 that best repairs planted outliers. */
  hidden?: number | undefined;
  /** Leading rows that are known to be clean. Default: all rows, without their gross outliers. */
  train?: number | undefined;
  /** Seed of the random numbers. Default 1. */
  seed?: number | undefined;
  /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
  timeZone?: string | undefined;
};

export type RepairSyncOptions = SyncCallOptions & {
  /** The longest run of bad or missing values to replace. Default 24. */
  maxGap?: number | undefined;
  /** A detector's result. Its flagged rows are repaired, with the missing values, and no others. */
  detection?: RepairDetection | undefined;
  /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
  timeZone?: string | undefined;
} & (
    | {
        /** How bad values are replaced. Default `auto`. */
        method?: 'auto' | 'interpolate' | 'previous' | 'mask' | undefined;
        /** Rows in one season, or 1 for none. Default: found in the data. */
        period?: number | undefined;
        /** Standard deviations from its estimate that make a value a spike. Default: set from the data. */
        threshold?: number | undefined;
        /** `keep` trusts every zero and `dropout` trusts none. The default, `auto`, asks the data. */
        zeros?: 'auto' | 'keep' | 'dropout' | undefined;
        /** Dates on which the usual week does not hold, such as `'2026-12-25'`. */
        holidays?: readonly Holiday[] | undefined;
      }
    | ({
        method: 'autoencoder';
        /** A trained autoencoder or its snapshot. Default: one is trained on the input. */
        model?: Autoencoder | Uint8Array | undefined;
        /** How a replacement is searched for. Default `genetic`. */
        search?: 'genetic' | 'line' | undefined;
      } & Pick<TrainAutoencoderOptions, 'window' | 'hidden' | 'train' | 'seed'>)
  );

export type RepairOptions = RepairSyncOptions & CallOptions;

function readRequest(
  input: unknown,
  { detection, ...options }: Record<string, unknown>,
): RepairRequest {
  const settings = readRepairOptions(options, detection !== undefined);
  const series = readSeries(input);
  const warnings: Warning[] = [];
  const flagged = detection === undefined ? undefined : flaggedCells(detection, series, warnings);
  return { series, settings, flagged, warnings };
}

/**
 * Replaces spikes, dropouts written as zeros and missing values, off the event loop. Every other
 * value keeps its bits. The default estimates by autoregressive interpolation (Janssen, Veldhuis
 * and Vries 1986); the method `autoencoder` is from Melo 2015.
 *
 * @example
 * const { values: clean, changes } = await repair(values);
 * await repair(values, { method: 'interpolate', detection: await detect(values) });
 */
export function repair(input: UnivariateInput, options?: RepairOptions): Promise<RepairResult>;
export function repair(
  input: MultivariateInput,
  options?: RepairOptions,
): Promise<MultivariateRepairResult>;
export function repair(
  input: SeriesInput,
  options?: RepairOptions,
): Promise<RepairResult | MultivariateRepairResult>;
export async function repair(
  input: SeriesInput,
  options?: RepairOptions,
): Promise<RepairResult | MultivariateRepairResult> {
  const request = readRequest(input, openCall(options).rest);
  const { length, columns } = request.series;
  const cost = length * columns.length * pointCost(request.settings, length);
  return runByColumns(repairTask, request, options, {
    cost,
    narrow: narrowRepair,
    merge: mergeRepairs,
  });
}

/**
 * `repair` on the calling thread, with the same result.
 *
 * @example
 * const { values: clean } = repairSync(values, { maxGap: 6 });
 */
export function repairSync(input: UnivariateInput, options?: RepairSyncOptions): RepairResult;
export function repairSync(
  input: MultivariateInput,
  options?: RepairSyncOptions,
): MultivariateRepairResult;
export function repairSync(
  input: SeriesInput,
  options?: RepairSyncOptions,
): RepairResult | MultivariateRepairResult;
export function repairSync(
  input: SeriesInput,
  options?: RepairSyncOptions,
): RepairResult | MultivariateRepairResult {
  const { context, rest } = openSyncCall(options);
  return runIn(context, () => repairSeries(readRequest(input, rest), context));
}

/**
 * Trains the autoencoder of Melo 2015 once, for any number of later calls.
 *
 * @example
 * const model = await trainAutoencoder(values);
 * await repair(values, { method: 'autoencoder', model });
 */
export async function trainAutoencoder(
  input: UnivariateInput,
  options?: TrainAutoencoderOptions,
): Promise<Autoencoder> {
  const { executor, onProgress, rest } = openCall(options);
  const specs = { ...trainingOptions, timeZone: timeZoneOption };
  const { timeZone, ...settings } = readOptions('trainAutoencoder', specs, rest);
  checkAutoencoder(settings);
  const series = readSeries(input);
  if (series.columns.length > 1) {
    throw mismatch('INVALID_INPUT', 'trainAutoencoder', 'one column', series.columns.length);
  }
  const job = { cost: series.length * autoencoderCost(settings, series.length), onProgress };
  return toAutoencoder(
    await executor.run(trainAutoencoderTask, { series, settings, timeZone }, job),
  );
}

/**
 * Reads the bytes of an autoencoder's `snapshot()`.
 *
 * @example
 * const model = restoreAutoencoder((await trainAutoencoder(values)).snapshot());
 */
export function restoreAutoencoder(snapshot: Uint8Array): Autoencoder {
  return toAutoencoder(loadNetwork(snapshot));
}
