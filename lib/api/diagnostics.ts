export type { TestResult } from '../math/stationarity.js';
export {
  acf,
  adf,
  kpss,
  type LagOptions,
  type LjungBoxOptions,
  ljungBox,
  pacf,
  type UnitRootOptions,
} from '../models/forecasting/diagnostics.js';
