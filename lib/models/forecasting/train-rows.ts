// The option `train` counts the caller's rows, while a model counts time steps, with or without one.
import { mismatch } from '../../core/errors.js';
import type { Timeline } from '../../time/timeline.js';

/** `scored` is the number of rows that must be left after those to train on. */
export function checkTrain(train: number | undefined, rows: number, scored = 0): void {
  if (train === undefined || train + scored <= rows) return;
  throw mismatch('TOO_SHORT', `train ${train}`, `at least ${train + scored} rows`, rows);
}

/** The settings with `train` as the steps up to the last of its rows. */
export function trainInSteps<Settings extends { train: number | undefined }>(
  settings: Settings,
  timeline: Timeline | undefined,
): Settings {
  const { train } = settings;
  const positions = timeline?.positions;
  if (train === undefined || !positions) return settings;
  checkTrain(train, positions.length);
  return { ...settings, train: positions.toSorted()[train - 1] + 1 };
}

/** The rows that stand on the first `steps` time steps. */
export function rowsWithin(steps: number, timeline: Timeline | undefined): number {
  return timeline?.positions?.filter((position) => position < steps).length ?? steps;
}
