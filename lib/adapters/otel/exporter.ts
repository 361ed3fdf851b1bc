import { hooksOf } from '../../alerts/hooks.js';
import type { Alerter } from '../../alerts/types.js';
import { asOddbeatError } from '../../core/errors.js';
import { choice, option, readOptions } from '../../core/options.js';
import { PointRecorder } from './recorder.js';
import { AGGREGATION, EXPORT_RESULT, TEMPORALITY } from './sdk.js';
import type { MetricExporter, MetricExporterOptions, OtelAttributes } from './types.js';

function isNames(value: unknown): value is readonly string[] {
  return Array.isArray(value) && value.every((name) => typeof name === 'string');
}

const specs = {
  resourceLabels: option('list', 'a list of attribute names', isNames, { help: '' }),
  temporality: choice(['delta', 'cumulative'], { help: '', default: 'delta' }),
  histograms: choice(['exponential', 'explicit'], { help: '', default: 'exponential' }),
};

function chosenAttributes(attributes: OtelAttributes, names: readonly string[]): OtelAttributes {
  // The SDK makes up a name from the path of Node for a service that has none.
  const isMadeUp = (value: unknown): boolean => String(value).startsWith('unknown_service');
  const entries = Object.entries(attributes);
  return Object.fromEntries(
    entries.filter(([name, value]) => names.includes(name) && !isMadeUp(value)),
  );
}

/**
 * An exporter for the OpenTelemetry SDK that hands every metric to an alerter in the same process.
 *
 * Attributes become labels: numbers and booleans as text, and arrays as JSON. The first reading of
 * an observed counter only sets its starting point. A histogram's `mean`, `sum` and `count` are
 * exact, and so are its `min` and `max` for deltas. Shutting it down does not close the alerter.
 *
 * @example
 * const exporter = createMetricExporter(createAlerter({ onNotice: console.log }));
 * const provider = new MeterProvider({ readers: [new PeriodicExportingMetricReader({ exporter })] });
 */
export function createMetricExporter(
  alerter: Alerter,
  options?: MetricExporterOptions,
): MetricExporter {
  const recorder = new PointRecorder(hooksOf(alerter));
  const settings = readOptions('createMetricExporter', specs, options);
  const { resourceLabels = ['service.name'], temporality, histograms } = settings;
  const exporter: MetricExporter = {
    export(data, done): void {
      let error: Error | undefined;
      const attempt = (work: () => void): void => {
        try {
          work();
        } catch (thrown) {
          error ??= asOddbeatError(thrown, 'INVALID_INPUT');
        }
      };
      attempt(() => {
        const resource = chosenAttributes(data.resource.attributes, resourceLabels);
        for (const { scope, metrics } of data.scopeMetrics) {
          const source = JSON.stringify([scope?.name, scope?.version]);
          // One odd metric must not cost the others.
          for (const metric of metrics) attempt(() => recorder.add(metric, source, resource));
        }
      });
      done(error ? { code: EXPORT_RESULT.failed, error } : { code: EXPORT_RESULT.success });
    },
    // Nothing waits here, and the alerter is its owner's to close.
    forceFlush: async () => {},
    shutdown: async () => {},
    selectAggregationTemporality(instrumentType: string): number {
      // The delta of an up-down counter is its change, and what matters is its level.
      return instrumentType.endsWith('UP_DOWN_COUNTER')
        ? TEMPORALITY.cumulative
        : TEMPORALITY[temporality];
    },
  };
  if (histograms === 'exponential') {
    exporter.selectAggregation = (instrumentType) => ({
      type: instrumentType === 'HISTOGRAM' ? AGGREGATION.exponentialHistogram : AGGREGATION.default,
    });
  }
  return exporter;
}
