// The values of the OpenTelemetry SDK's enums.

export const TEMPORALITY = { delta: 0, cumulative: 1 } as const;
export const POINT_TYPE = { histogram: 0, exponentialHistogram: 1, gauge: 2, sum: 3 } as const;
export const AGGREGATION = { default: 0, exponentialHistogram: 5 } as const;
export const EXPORT_RESULT = { success: 0, failed: 1 } as const;
