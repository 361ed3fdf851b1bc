// The one record of a partition's state that is not the alerter's: where it stands in the input.
import { mismatch } from '../../core/errors.js';
import { damagedSnapshot, knownVersion, readSnapshot, writeSnapshot } from '../../core/snapshot.js';
import type { SavedClock } from './event-clock.js';
import type { StreamSettings } from './settings.js';

export const PROGRESS_KEY = 'progress';
const VERSION = 1;

export interface Progress {
  readonly groupId: string;
  readonly input: string;
  /** The offset of the next message. */
  readonly position: number;
  /** The end of the input when the group began. */
  readonly historyEnd: number;
  /** Whether messages were lost just before `position`. */
  readonly followsLoss: boolean;
  readonly deadLetters: number;
  readonly clock: SavedClock;
  /** The number of other keys in the state, which shows if the topic has lost any. */
  readonly pieces: number;
}

export function writeProgress(progress: Progress): Uint8Array {
  return writeSnapshot('partition', { version: VERSION, ...progress });
}

/** Takes the progress out of a partition's state, and checks the rest against it. */
export function takeProgress(state: Map<string, Uint8Array>, settings: StreamSettings): Progress {
  const bytes = state.get(PROGRESS_KEY);
  if (!bytes) throw damagedSnapshot('it does not say how far the input was read');
  state.delete(PROGRESS_KEY);
  const progress = readSnapshot('partition', bytes, (body) => {
    knownVersion('a partition', VERSION, body.version);
    const saved = body as unknown as Progress;
    const { time, lastArrival, timeAtArrival } = saved.clock;
    const isSound =
      [saved.position, saved.historyEnd, saved.deadLetters].every(Number.isSafeInteger) &&
      [time, lastArrival, timeAtArrival].every((one) => typeof one === 'number' && one < Infinity);
    if (!isSound) throw damagedSnapshot('its progress is not as it was saved');
    return { ...saved, clock: { time, lastArrival, timeAtArrival } };
  });
  for (const name of ['groupId', 'input'] as const) {
    if (progress[name] === settings[name]) continue;
    const expected = `${progress[name]}, for which the state was saved`;
    throw mismatch('INVALID_OPTION', `option ${name}`, expected, settings[name]);
  }
  if (progress.pieces !== state.size) {
    const counts = `it was saved with ${progress.pieces} records and has ${state.size}`;
    throw damagedSnapshot(`${counts}. The topic's cleanup.policy must be compact alone`);
  }
  return progress;
}
