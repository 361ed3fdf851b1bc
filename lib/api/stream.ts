export {
  createDetector,
  type Detector,
  type Point,
  type Reading,
  restoreDetector,
} from '../stream/detector.js';
export type { PushManyResult, PushResult } from '../stream/driver.js';
export type { Key } from '../stream/key-table.js';
export { createMonitor, restoreMonitor } from '../stream/monitor.js';
export type {
  KeyedEvent,
  KeyedPoint,
  Monitor,
  MonitorOptions,
  MonitorStats,
} from '../stream/monitor-types.js';
export type { BackendOptions, DetectorOptions, LatePolicy } from '../stream/settings.js';
