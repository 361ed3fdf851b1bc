import type { BackendName } from '../../core/context.js';
import type { Driver } from '../driver.js';
import type { Bank } from './bank.js';
import { LaneBank } from './lanes.js';
import { Pages } from './pages.js';
import { PlainBank } from './plain.js';
import { SlabBank } from './slab.js';

/** The fastest bank that the scanner can use. */
export function createBank(driver: Driver, maxKeys: number, backend: BackendName): Bank {
  const { scanKeyed, scanRecords, layout } = driver.scanner;
  if (scanKeyed) return new LaneBank(driver, scanKeyed, backend);
  if (!scanRecords) return new PlainBank(driver, new Pages(driver.size, maxKeys, backend));
  const pages = new Pages(layout.size, maxKeys, backend);
  return new SlabBank(driver, scanRecords.bind(driver.scanner), pages, backend);
}
