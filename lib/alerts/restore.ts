import { types } from 'node:util';
import { snapshotLength } from '../core/snapshot.js';
import { Engine } from './engine.js';
import { Loader } from './loader.js';
import { Pieces } from './pieces.js';
import { readSettings } from './settings.js';
import { AlerterState } from './state.js';

export function createEngine(options: unknown): Engine {
  return new Engine(new AlerterState(readSettings(options)));
}

function resume(loader: Loader): Engine {
  const state = loader.finish(true);
  for (const series of state.table.all()) series.modelChanged = series.statusChanged = true;
  return new Engine(state, loader.openBuckets);
}

export function engineFromSnapshot(bytes: Uint8Array, options: unknown): Engine {
  const loader = new Loader(options);
  // The loader words the error for anything that is no bytes.
  if (!types.isUint8Array(bytes)) loader.add(bytes);
  for (let rest = bytes; rest.length > 0; ) {
    const length = snapshotLength(rest);
    loader.add(rest.subarray(0, length));
    rest = rest.subarray(length);
  }
  return resume(loader);
}

export async function engineFromParts(
  parts: AsyncIterable<Uint8Array>,
  options: unknown,
): Promise<Engine> {
  const loader = new Loader(options);
  for await (const part of parts) loader.add(part);
  return resume(loader);
}

/**
 * Takes the last bytes of each key that `takeChanges` gave. It goes on exactly where that alerter
 * stood, so a pause in the data is no downtime.
 */
export function engineFromPieces(
  pieces: ReadonlyMap<string, Uint8Array>,
  options: unknown,
): Engine {
  const tracker = new Pieces();
  return new Engine(tracker.load(pieces, new Loader(options)), undefined, tracker);
}
