export { createMetricExporter } from './exporter.js';
export type {
  MetricExporter,
  MetricExporterOptions,
  OtelAttributes,
  OtelDataPoint,
  OtelMetric,
  OtelResourceMetrics,
  OtelTime,
} from './types.js';
