// Opens the state of version 1, by replaying the values that it holds.
import { float64, type Migration, type Past, StateLayout } from '../../../../core/state.js';
import { medianBetween } from '../../../../math/statistics.js';

// Version 1 was one row of doubles. A column began with its latest values, less its first one.
const COLUMN_SIZE = 10_281;
const VALUE_COUNT = 0;
const VALUES = 1;
const VALUE_ROOM = 4641;
const ORIGIN = 10_261;
const MOST_RELATED_COLUMNS = 32;

type Replay = (state: Float64Array, columns: Float64Array[], times: Float64Array) => void;

function valuesOf(old: Float64Array, column: number): Float64Array {
  const at = column * COLUMN_SIZE;
  const count = Math.max(0, Math.min(old[at + VALUE_COUNT] | 0, VALUE_ROOM));
  return old.slice(at + VALUES, at + VALUES + count).map((value) => {
    const restored = value + old[at + ORIGIN];
    return Number.isFinite(restored) ? restored : Number.NaN;
  });
}

/** Only the latest times were kept. Those before them are taken to have come at the usual step. */
function timesOf({ recent }: Past, length: number): Float64Array {
  const known = Float64Array.from(recent, ({ time }) =>
    Number.isFinite(time) ? time : Number.NaN,
  );
  const intervals = known.subarray(1).map((time, i) => time - known[i]);
  const step = medianBetween(intervals, 0, intervals.length);
  const unknown = length - known.length;
  return Float64Array.from({ length }, (_, i) =>
    i < unknown ? known[0] - (unknown - i) * step : known[i - unknown],
  );
}

function migration(size: number, count: number, replay: Replay): Migration {
  return {
    from: new StateLayout('auto', 1, { cells: float64(size) }),
    migrate(old, record, past): void {
      const kept = Array.from({ length: count }, (_, column) => valuesOf(old, column));
      const length = kept.reduce((most, values) => Math.max(most, values.length), 0);
      const columns = kept.map((values) => {
        const aligned = new Float64Array(length).fill(Number.NaN);
        aligned.set(values, length - values.length);
        return aligned;
      });
      replay(record, columns, timesOf(past, length));
    },
  };
}

export function seriesMigration(replay: Replay): Migration {
  return migration(COLUMN_SIZE, 1, replay);
}

export function columnsMigration(count: number, replay: Replay): Migration {
  const isRelated = count > 1 && count <= MOST_RELATED_COLUMNS;
  const relations = isRelated ? 2 * count * count + 12 * count + 2 : 0;
  return migration(count * (COLUMN_SIZE + 1) + 1 + relations, count, replay);
}
