import { readStreamSettings } from './settings.js';
import type { StreamOptions, StreamWorker } from './types.js';
import { startWorker } from './worker.js';

export type {
  Aggregate,
  AlerterOptions,
  Feedback,
  Incident,
  IncidentFilter,
  IncidentKind,
  IncidentSeries,
  LabelValues,
  Limit,
  Notice,
  Rule,
  SeriesLabels,
  Sink,
  SinkContext,
} from '../../alerts/types.js';
export type { BackendName, Warning } from '../../core/context.js';
export type { Time } from '../../core/times.js';
export type { Duration } from '../../time/duration.js';
export type { Holiday } from '../../time/holidays.js';
export { keyByRules } from './keys.js';
export type {
  Decoded,
  InputMessage,
  Observation,
  PartitionStats,
  StreamOptions,
  StreamStats,
  StreamWorker,
} from './types.js';

/**
 * Runs the alerter as one member of a Kafka consumer group. It resolves when the brokers have
 * answered and the topics exist, and the worker then keeps the process alive until `stop`.
 *
 * @example
 * const worker = await startStream({
 *   brokers: 'localhost:9092',
 *   groupId: 'oddbeat',
 *   input: 'metrics',
 *   output: 'incidents',
 * });
 * process.once('SIGTERM', () => worker.stop());
 * await worker.done;
 */
export async function startStream(options: StreamOptions): Promise<StreamWorker> {
  return startWorker(readStreamSettings(options));
}
