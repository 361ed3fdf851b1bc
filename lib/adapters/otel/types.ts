// The parts of the OpenTelemetry SDK's data that the exporter reads, so that it need not import them.

/** The SDK's `ResourceMetrics`. */
export interface OtelResourceMetrics {
  readonly resource: { readonly attributes: Readonly<Record<string, unknown>> };
  readonly scopeMetrics: readonly {
    readonly scope?: { readonly name: string; readonly version?: string };
    readonly metrics: readonly {
      readonly descriptor: { readonly name: string; readonly type?: string };
      readonly aggregationTemporality: number;
      readonly dataPointType: number;
      readonly isMonotonic?: boolean;
      readonly dataPoints: readonly {
        readonly attributes: Readonly<Record<string, unknown>>;
        readonly startTime: readonly [seconds: number, nanoseconds: number];
        readonly endTime: readonly [seconds: number, nanoseconds: number];
        /** A number, or a histogram of either kind. */
        readonly value: unknown;
      }[];
    }[];
  }[];
}

export type OtelAttributes = OtelResourceMetrics['resource']['attributes'];
export type OtelMetric = OtelResourceMetrics['scopeMetrics'][number]['metrics'][number];
export type OtelTime = OtelMetric['dataPoints'][number]['endTime'];

/** What the SDK calls a `PushMetricExporter`. */
export interface MetricExporter {
  export(data: OtelResourceMetrics, done: (result: { code: number; error?: Error }) => void): void;
  forceFlush(): Promise<void>;
  shutdown(): Promise<void>;
  selectAggregationTemporality(instrumentType: string): number;
  selectAggregation?(instrumentType: string): { type: number };
}

export interface MetricExporterOptions {
  /** The attributes of the resource that become labels. The default is `['service.name']`. */
  resourceLabels?: readonly string[] | undefined;
  /** What to ask of the SDK. The default is `delta`, as `cumulative` hides a gauge that has stopped. */
  temporality?: 'delta' | 'cumulative' | undefined;
  /**
   * The kind of histogram to ask for, where no view chooses. The default is `exponential`, which
   * gives close percentiles in any unit. Version 1 of the SDK needs `explicit`.
   */
  histograms?: 'exponential' | 'explicit' | undefined;
}
