export type { BackendName, Warning } from '../core/context.js';
export { type ErrorCode, OddbeatError } from '../core/errors.js';
export type { MultivariateInput, SeriesInput, UnivariateInput, Values } from '../core/series.js';
export type { Time, Times } from '../core/times.js';
export type { CallOptions, SyncCallOptions } from '../jobs/call.js';
export { configurePool, type PoolOptions } from '../jobs/pool.js';
export { type BackendInfo, backend } from '../kernels/backend.js';
export type { SimdName } from '../kernels/native.js';
