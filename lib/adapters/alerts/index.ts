export type {
  Aggregate,
  Alerter,
  AlerterOptions,
  AlerterStats,
  Feedback,
  History,
  Incident,
  IncidentFilter,
  IncidentKind,
  IncidentSeries,
  LabelValues,
  Limit,
  Mute,
  MuteOptions,
  Notice,
  Rule,
  SeriesHandle,
  SeriesLabels,
  Sink,
  SinkContext,
} from '../../alerts/types.js';
export type { BackendName, Warning } from '../../core/context.js';
export type { Values } from '../../core/series.js';
export type { Time, Times } from '../../core/times.js';
export type { Duration } from '../../time/duration.js';
export type { Holiday } from '../../time/holidays.js';
export { metricsText } from '../prometheus/exposition.js';
export { type AlertmanagerOptions, alertmanager } from '../sinks/alertmanager.js';
export type { DeliveryOptions } from '../sinks/courier.js';
export { type WebhookOptions, webhook } from '../sinks/webhook.js';
export { createAlerter, loadAlerter, restoreAlerter } from './alerter.js';
