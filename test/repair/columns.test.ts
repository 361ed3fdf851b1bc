import { configurePool, repair, repairSync } from 'oddbeat';
import { beforeAll, expect, test } from 'vitest';
import { codesOf, load } from './support.js';

const ROWS = 3000;
const faulty = (seed) =>
  load(ROWS, seed)
    .fill(Number.NaN, 100, 140)
    .with(700, 5000)
    .with(900 + seed, 0);
const columns = { a: faulty(1), b: faulty(2), c: faulty(3) };
const times = columns.a.map((_, row) => 36e5 * (470_000 + row + (row > 2000 ? 1 : 0)));

beforeAll(() => configurePool({ workers: 2 }));

test('columns on several workers give the result of one thread, and one rising progress', async () => {
  const seen = [];
  const result = await repair(
    { columns, times },
    { threads: 2, onProgress: (done) => seen.push(done) },
  );
  expect(result).toEqual(repairSync({ columns, times }, { threads: 1 }));
  expect(codesOf(result)).toEqual(['TIME_GAPS', 'GAP_TOO_LONG', 'GAP_TOO_LONG', 'GAP_TOO_LONG']);
  expect(result.columns.c.buffer.byteLength).toBe(8 * ROWS);
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
  expect(seen.some((done) => done >= 0.5 && done < 1) && seen.at(-1)).toBe(1);
});

test('each column keeps its own flags', async () => {
  const flagsAt = (row) => ({ flags: new Uint8Array(ROWS).with(row, 1) });
  const detection = { ...flagsAt(0), columns: { a: flagsAt(5), b: flagsAt(6), c: flagsAt(7) } };
  const { changes } = await repair({ columns }, { detection, threads: 2 });
  expect(changes.map(({ column, index }) => column + index)).toEqual(['a5', 'b6', 'c7']);
});

test('the error is that of the first column that fails', async () => {
  const empty = new Float64Array(ROWS).fill(Number.NaN);
  const failing = repair({ columns: { ...columns, b: empty, c: empty } }, { threads: 2 });
  await expect(failing).rejects.toThrow(/column "b"/);
});

test('threads within one long column change nothing', () => {
  const values = load(140_000).fill(Number.NaN, 65_530, 65_540).with(131_072, 5000);
  const [one, three] = [1, 3].map((threads) => repairSync(values, { threads }));
  expect(one.changes.length).toBe(11);
  expect(three.changes).toEqual(one.changes);
});
