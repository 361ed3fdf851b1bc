// Compiled by otel.test.ts.
import type { PushMetricExporter } from '@opentelemetry/sdk-metrics';
import type { MetricExporter } from '../../lib/adapters/otel/types.js';

export const asSdkExporter = (exporter: MetricExporter): PushMetricExporter => exporter;
