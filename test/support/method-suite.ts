// What every method of the catalog must do.
import fc from 'fast-check';
import { createDetector, detect, detectSync, restoreDetector } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { BACKENDS, expectClose, expectError, flaggedRows } from './expect.js';
import { eventful, hourly, noise, seasonal } from './series.js';

/** One set of options for a method, and what it is meant to notice under them. */
export interface Profile {
  options: { method: string; [option: string]: unknown };
  /** Whether `createDetector` takes these options. */
  streams: boolean;
  /** How far apart the back ends' scores may be in a batch call, relative to the largest. */
  tolerance?: number;
  /** If its batch form looks ahead, a stream differs: by a lag in flags, or altogether. */
  batchDiffers?: { flagsLead: number } | 'altogether';
  /** Whether it judges a series that was never negative by ratios, so that its offset matters. */
  takesRatios?: boolean;
  /** Within how many rows it places a lone spike; false if spikes are not what it looks for. */
  findsSpikes: number | false;
  /** Within how many rows it marks where noise turns flat and back; false if it does not look. */
  findsFlatStretch?: number | false;
}

const outline = (events) => events.map(({ kind, start, end }) => ({ kind, start, end }));

function topRow(scores) {
  return scores.indexOf(Math.max(...scores.filter(Number.isFinite)));
}

function expectWellFormed(found, length) {
  expect(found.scores).toBeInstanceOf(Float64Array);
  expect(found.flags).toBeInstanceOf(Uint8Array);
  for (const name of ['scores', 'flags', 'expected', 'lower', 'upper']) {
    expect(found[name]?.length ?? length).toBe(length);
  }
  expect(found.scores.some(Number.isFinite)).toBe(true);
  expect(found.scores.filter((score) => Math.abs(score) === Infinity)).toHaveLength(0);
  for (const { start, peak, end, score } of found.events) {
    expect([0, start, peak, end, length - 1]).toEqual(
      [0, start, peak, end, length - 1].sort((a, b) => a - b),
    );
    expect(score).toSatisfy(Number.isFinite);
  }
}

function describeBatch({ options, tolerance = 1e-9, takesRatios }: Profile) {
  const values = eventful();
  const run = (input, more = {}) => detectSync(input, { ...options, ...more });

  test('finds something, in a well-formed result, and leaves its input alone', () => {
    const input = values.slice();
    const found = run(input);
    expectWellFormed(found, values.length);
    expect(found.events.length).toBeGreaterThan(0);
    expect(input).toEqual(values);
  });

  test.each([1, 2, 3])('is the same on both back ends, seed %i', (seed) => {
    const [native, fallback] = BACKENDS.map((backend) => run(eventful(720, seed), { backend }));
    expectClose(native.scores, fallback.scores, tolerance);
    expect(native.flags).toEqual(fallback.flags);
    expect(outline(native.events)).toEqual(outline(fallback.events));
  });

  test('is the same asynchronously, on any threads, from its own params and after other calls', async () => {
    const first = run(values, { threads: 1 });
    run(noise(300, 9));
    expect(run(Array.from(values), { threads: 3 })).toEqual(first);
    expect(await detect(values, options)).toEqual(first);
    expect(detectSync(values, first.params).flags).toEqual(first.flags);
  });

  test.each([
    ['times 1e-9', (value) => value * 1e-9],
    ['times 1e9', (value) => value * 1e9],
    ...(takesRatios ? [] : [['plus 1e9', (value) => value + 1e9]]),
  ])('is the same on the series %s', (_, change) => {
    const [plain, changed] = [run(values), run(values.map(change))];
    expect(flaggedRows(changed.flags)).toEqual(flaggedRows(plain.flags));
    expect(outline(changed.events)).toEqual(outline(plain.events));
  });

  test('maps results back to rows that come newest first', () => {
    const times = hourly(values.length);
    const forward = run({ values, times });
    const backward = run({ values: values.toReversed(), times: times.toReversed() });
    expect(forward.warnings.map(({ code }) => code)).not.toContain('UNSORTED_TIMES');
    expect(backward.warnings.map(({ code }) => code)).toContain('UNSORTED_TIMES');
    expect(backward.scores.toReversed()).toEqual(forward.scores);
    const timesOf = ({ events }) => events.map(({ time }) => time).sort();
    expect(timesOf(backward)).toEqual(timesOf(forward));
  });

  test('names a column in each event, even beside a copy and a constant', () => {
    const columns = { a: values, copy: values, fixed: values.map(() => 7) };
    const found = run({ columns });
    expectWellFormed(found, values.length);
    expect(found.events.length).toBeGreaterThan(0);
    for (const { column } of found.events) expect(['a', 'copy']).toContain(column);
  });

  test('refuses an unknown option', () => {
    expectError(() => run(values, { windwo: 3 }), 'INVALID_OPTION', /windwo/);
  });
}

function describeHardInputs({ options, findsSpikes, findsFlatStretch }: Profile, backend) {
  const run = (input) => detectSync(input, { ...options, backend });

  test.each([60, 400])('finds nothing in %i equal values', (length) => {
    const found = run(new Array(length).fill(42));
    expectWellFormed(found, length);
    expect(found.events).toEqual([]);
    expect(flaggedRows(found.flags)).toEqual([]);
  });

  test('keeps finite scores where most values are equal', () => {
    const values = new Float64Array(300);
    for (let k = 1; k <= 20; k++) values[(k * k * 37 + k * 11) % 293] = 1;
    values[250] = 40;
    const found = run(values);
    expectWellFormed(found, 300);
    if (findsSpikes === false) return;
    expect(Math.abs(topRow(found.scores) - 250)).toBeLessThanOrEqual(findsSpikes);
  });

  test('gets through a flat stretch inside noise', () => {
    const found = run(noise(300, 4, { mean: 5 }).fill(0, 100, 200));
    expectWellFormed(found, 300);
    if (!findsFlatStretch) return;
    for (const edge of [100, 200]) {
      const rows = found.events.flatMap(({ start, end }) => [start, end]);
      expect(Math.min(...rows.map((row) => Math.abs(row - edge)))).toBeLessThanOrEqual(
        findsFlatStretch,
      );
    }
  });

  test('keeps every row in place around missing values', () => {
    const values = Array.from(seasonal(336, 24, 5)).fill(Number.NaN, 150, 155);
    values[152] = null;
    values[300] += 60;
    const found = run({ values, times: hourly(336) });
    expectWellFormed(found, 336);
    expect([...found.scores.slice(150, 155)]).toEqual(new Array(5).fill(Number.NaN));
    expect(flaggedRows(found.flags.slice(150, 155))).toEqual([]);
    if (findsSpikes === false) return;
    expect(flaggedRows(found.flags).some((row) => Math.abs(row - 300) <= findsSpikes)).toBe(true);
  });

  test('finds smaller outliers after a large one', () => {
    const values = noise(1000, 6);
    values[300] += 60;
    const later = [600, 850];
    for (const row of later) values[row] = 14;
    const found = run(values);
    expectWellFormed(found, 1000);
    if (findsSpikes === false) return;
    const flagged = flaggedRows(found.flags);
    const missed = later.filter((row) => !flagged.some((at) => Math.abs(at - row) <= findsSpikes));
    expect(missed).toEqual([]);
  });

  test('names the row of an infinite value', () => {
    expectError(() => run(eventful().fill(-Infinity, 77, 78)), 'INVALID_INPUT', /row 77/);
  });

  test.each([0, 1, 2, 6])('says what it needs when given %i values', (length) => {
    expectError(() => run(noise(length)), 'TOO_SHORT', new RegExp(`at least \\d+ .* ${length}$`));
  });

  test('says what it needs when every value is missing', () => {
    expectError(() => run(new Array(500).fill(null)), 'TOO_SHORT', /received 0$/);
  });
}

function pushInChunks(detector, values, times, cuts, between = (same) => same) {
  const all = { scores: [], flags: [], events: [] };
  let current = detector;
  let from = 0;
  for (const to of [...cuts, values.length]) {
    if (to - from === 1) {
      const { score, flag, events } = current.push(values[from], times[from]);
      all.scores.push(score);
      all.flags.push(Number(flag));
      all.events.push(...events);
    } else {
      const part = current.pushMany(values.slice(from, to), times.slice(from, to));
      for (const name of Object.keys(all)) all[name].push(...part[name]);
    }
    current = between(current);
    from = to;
  }
  all.events.push(...current.flush());
  return all;
}

function describeStream({ options, batchDiffers }: Profile) {
  const values = eventful().fill(Number.NaN, 200, 203);
  const times = hourly(values.length);
  const open = (backend, chosen = options) => createDetector({ ...chosen, backend });
  const unbroken = () => pushInChunks(open('native'), values, times, []);

  test('gives the same bits in any chunking, on both back ends', () => {
    const expected = unbroken();
    expect(expected.events.length).toBeGreaterThan(0);
    const everyRow = [...values.keys()].slice(1);
    const cuts = fc.array(fc.nat(values.length), { maxLength: 30 });
    fc.assert(
      fc.property(cuts, fc.constantFrom(...BACKENDS), (at, backend) => {
        const sorted = at.toSorted((a, b) => a - b);
        expect(pushInChunks(open(backend), values, times, sorted)).toEqual(expected);
      }),
      { seed: 1, numRuns: 10, examples: BACKENDS.map((backend) => [everyRow, backend]) },
    );
  });

  test('continues exactly from snapshots, across back ends', () => {
    let hops = 0;
    const hop = (detector) =>
      restoreDetector(detector.snapshot(), { backend: BACKENDS[hops++ % 2] });
    const cuts = [0, 1, 20, 201, 290, 300, 500];
    expect(pushInChunks(open('ts'), values, times, cuts, hop)).toEqual(unbroken());
  });

  test('keeps its state when a value is infinite', () => {
    const detector = open('native');
    detector.pushMany(values.slice(0, 100));
    const before = detector.snapshot();
    expectError(() => detector.push(Infinity), 'INVALID_INPUT', /row 100/);
    expectError(() => detector.pushMany([1, 2, -Infinity]), 'INVALID_INPUT', /row 2/);
    expect(detector.snapshot()).toEqual(before);
  });

  test('finds nothing in a constant stream', () => {
    expect(open('native').pushMany(new Float64Array(2000).fill(42)).events).toEqual([]);
  });

  if (batchDiffers === 'altogether') return;
  test('equals its batch form', () => {
    const batch = detectSync({ values, times }, options);
    const stream = pushInChunks(open('native', batch.params), values, times, [333]);
    expect(stream.scores).toEqual([...batch.scores]);
    const openings = ({ events }) => events.map(({ kind, start, time }) => ({ kind, start, time }));
    expect(openings(stream)).toEqual(openings(batch));
    const present = (flags) => [...flags].filter((_, row) => !Number.isNaN(values[row]));
    const lagging = present(stream.flags).slice(batchDiffers?.flagsLead ?? 0);
    expect(lagging).toEqual(present(batch.flags).slice(0, lagging.length));
  });
}

export function describeMethod(profile: Profile) {
  describe(JSON.stringify(profile.options), () => {
    describeBatch(profile);
    describe.each(BACKENDS)('on %s', (backend) => describeHardInputs(profile, backend));
    if (profile.streams) {
      describe('as a stream', () => describeStream(profile));
    } else {
      test('refuses to stream', () => {
        expectError(() => createDetector(profile.options), 'INVALID_OPTION');
      });
    }
  });
}
