export type { StreamingMethodOptions } from '../detectors/select.js';
export {
  createDetector,
  type Detector,
  type Point,
  type Reading,
  restoreDetector,
} from '../stream/detector.js';
export type { Key, KeyHandle } from '../stream/key-handle.js';
export { createMonitor, restoreMonitor } from '../stream/monitor.js';
export type {
  KeyedEvent,
  KeyedPoint,
  Monitor,
  MonitorOptions,
  MonitorStats,
  WarningOptions,
} from '../stream/monitor-types.js';
export type { PointResult, PushManyResult, PushResult } from '../stream/results.js';
export type { BackendOptions, DetectorOptions, LatePolicy } from '../stream/settings.js';
