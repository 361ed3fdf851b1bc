export type { PushManyResult, PushResult } from '../stream/channel.js';
export {
  createDetector,
  type Detector,
  type Point,
  type Reading,
  restoreDetector,
} from '../stream/detector.js';
export type { BackendOptions, DetectorOptions, LatePolicy } from '../stream/settings.js';
