import type { Scanner } from '../../../method.js';
import { ColumnsScanner } from './columns.js';
import { SeriesScanner } from './scanner.js';
import type { StreamSettings } from './stepper.js';

/** The one way in, so that the build can leave this folder unread until a stream needs it. */
export function openScanner(
  settings: StreamSettings,
  names: readonly string[] | undefined,
): Scanner {
  return names ? new ColumnsScanner(names, settings) : new SeriesScanner(settings);
}
