export { createMetricExporter } from './exporter.js';
export type { MetricExporter, MetricExporterOptions, OtelResourceMetrics } from './types.js';
