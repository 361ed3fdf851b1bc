import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadAlerter, restoreAlerter } from 'oddbeat/alerts';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { alerterFromPieces } from '../../lib/adapters/alerts/alerter.js';
import { hooksOf } from '../../lib/alerts/hooks.js';
import { Random } from '../../lib/core/random.js';
import { readSnapshot, snapshotLength, writeSnapshot } from '../../lib/core/snapshot.js';
import { BACKENDS, expectError } from '../support/expect.js';
import { runModule, scratchFolder } from '../support/processes.js';
import {
  at,
  between,
  changes,
  HOUR,
  MINUTE,
  open,
  play,
  story,
  warm,
  watchBuckets,
  wobble,
} from './support.js';

const RULES = [
  { match: 'time', aggregate: 'p95', for: '2m', groupBy: ['service'] },
  { match: 'requests', type: 'counter', silence: '3m', expireAfter: '20m' },
  { match: 'cpu', peers: 'host' },
  { match: 'disk', limit: { above: 1, within: '1h' } },
];
const MINUTES = 100;

/** Every kind of incident, as observations in order of time. */
const OBSERVATIONS = Array.from({ length: 3 * MINUTES }, (_, third) => {
  const minute = third / 3;
  const all = [0, 1, 2, 3].flatMap((host) => [
    [
      'time',
      100 + wobble(third, host) + (between(minute, 20 + host, 40) ? 90 : 0),
      { host, service: host % 2 },
    ],
    ['cpu', 40 + wobble(third, host) + (host === 3 && between(minute, 30, 50) ? 50 : 0), { host }],
  ]);
  all.push(['disk', minute < 70 ? minute / 90 : 0.1, {}]);
  if (!between(minute, 10, 18) && !between(minute, 40, 80))
    all.push(['requests', (third % 50) * 20, {}]);
  return all.map((observation) => [...observation, at(0) + third * 20_000]);
}).flat();

function prepared(options) {
  const opened = open({ rules: RULES, ...options });
  for (let host = 0; host < 4; host++) {
    warm(
      opened.alerter,
      'time',
      { host, service: host % 2 },
      (minute) => 101 + wobble(minute, host),
      2,
    );
  }
  opened.alerter.mute({ match: 'cpu', from: at(36), until: at(39) });
  return opened;
}

/** Plays the observations, and lets `replace` swap the alerter before some of them. */
function replay(replace = (alerter) => alerter, options = {}) {
  let { alerter, notices } = prepared(options);
  const onNotice = (notice) => notices.push(notice);
  for (const [index, observation] of OBSERVATIONS.entries()) {
    alerter = replace(alerter, index, { onNotice });
    alerter.advance(observation[3]);
    alerter.record(...observation);
  }
  alerter.advance(at(MINUTES));
  return { notices, stats: alerter.stats(), resolved: alerter.incidents({ state: 'resolved' }) };
}

describe('the same notices and ids', () => {
  const unbroken = replay();

  test('the run has every kind of incident', () => {
    const kinds = new Set(unbroken.resolved.map(({ kind }) => kind));
    expect([...kinds].sort()).toEqual(['deviation', 'limit', 'peer', 'silence']);
    expect(unbroken.stats.expired).toBe(1);
  });

  test('after restores at any point, and from one back end to the other', () => {
    const restored = replay((alerter, index, options) =>
      index % 41 === 0
        ? restoreAlerter(alerter.snapshot(), { ...options, backend: BACKENDS[index % 2] })
        : alerter,
    );
    expect(restored).toEqual(unbroken);
  });

  test('in one batch, in any order', () => {
    const { alerter } = prepared();
    const shuffled = OBSERVATIONS.filter(([name]) => name !== 'requests');
    new Random(1).shuffle(shuffled);
    for (const observation of shuffled) alerter.record(...observation);
    for (const observation of OBSERVATIONS)
      if (observation[0] === 'requests') alerter.record(...observation);
    const outline = (notices) =>
      notices.map(({ change, time, incident }) => [change, time, incident.id, incident.summary]);
    expect(outline(alerter.advance(at(MINUTES)))).toEqual(outline(unbroken.notices));
  });

  test('from checkpoints of what changed, read back in any order', () => {
    const store = new Map();
    const restored = replay((alerter, index, options) => {
      if (index % 23 > 0) return alerter;
      for (const { key, bytes } of hooksOf(alerter).takeChanges()) {
        if (bytes) store.set(key, bytes);
        else store.delete(key);
      }
      const entries = [...store];
      new Random(index).shuffle(entries);
      return index % 5 === 0 ? alerterFromPieces(new Map(entries), options) : alerter;
    });
    expect(restored).toEqual(unbroken);
  });

  test('a checkpoint within a bucket holds only the series that were recorded to, in brief', () => {
    const { alerter } = prepared();
    const take = () => [...hooksOf(alerter).takeChanges()];
    expect(take().length).toBe(10);
    alerter.record('time', 1, { host: 0, service: 0 }, at(0));
    const [, ...pieces] = take();
    expect(pieces.map(({ bytes }) => bytes.length < 4000)).toEqual([true]);
  });
});

describe('a restore', () => {
  const rules = [{ match: '*', aggregate: 'sum', silence: '5m' }];
  const feed = (alerter) => (minute, time) => alerter.record('x', 100 + wobble(minute), {}, time);
  function saved() {
    const { alerter } = open({ rules });
    warm(alerter, 'x', {}, (minute) => 100 + wobble(minute));
    play(alerter, 0, 10, feed(alerter));
    return alerter.snapshot();
  }
  const reopen = (bytes, options) => open(options, (all) => restoreAlerter(bytes, all));

  test.each([true, false])(
    'takes downtime for missing data (advance comes first: %s)',
    (advances) => {
      const { alerter, notices } = reopen(saved());
      if (advances) alerter.advance(at(200));
      play(alerter, 200, 230, feed(alerter));
      expect(notices).toEqual([]);
      play(alerter, 230, 240);
      expect(changes(notices)).toEqual(['opened deviation']);
    },
  );

  test('under new rules keeps what is measured as before, and resolves the rest', () => {
    const { alerter } = reopen(saved());
    play(alerter, 10, 12);
    const same = reopen(alerter.snapshot(), {
      rules: [{ match: 'x', aggregate: 'sum', for: '9m' }],
    });
    const other = reopen(alerter.snapshot(), { rules: [] });
    for (const restored of [same, other]) play(restored.alerter, 12, 13);
    expect(same.alerter.stats()).toMatchObject({ series: 1, openIncidents: 1 });
    expect([other.alerter.stats().series, story(other.notices)]).toEqual([
      0,
      ['resolved deviation 13'],
    ]);
    expectError(() => reopen(saved(), { step: '5m' }), 'INVALID_OPTION', /1 minute, the step of/);
    expectError(() => reopen(saved(), { rules: [{}] }), 'INVALID_OPTION', /rules\[0\]/);
  });

  test('tells its sinks of the incidents that are open', () => {
    const { alerter } = reopen(saved());
    play(alerter, 10, 12);
    const seen = [];
    reopen(alerter.snapshot(), {
      sinks: [{ start: (context) => seen.push(...context.incidents()), notify() {} }],
    });
    expect([seen.length, seen]).toEqual([1, alerter.incidents()]);
  });

  test('refuses bytes that are cut short anywhere, or are something else', () => {
    const bytes = saved();
    const head = snapshotLength(bytes);
    const twice = Buffer.concat([bytes, bytes]);
    const bad = [0, 7, head, head + 30, bytes.length - 1].map((length) =>
      bytes.subarray(0, length),
    );
    for (const given of [
      ...bad,
      bytes.subarray(head),
      twice,
      'text',
      null,
      writeSnapshot('monitor', {}),
    ]) {
      expectError(() => restoreAlerter(given), 'INVALID_SNAPSHOT');
    }
    expectError(() => restoreAlerter(writeSnapshot('alerter', { version: 2 })), 'SNAPSHOT_TOO_NEW');
  });

  test('of altered content with a right checksum fails cleanly or works', () => {
    let snapshot = new Uint8Array();
    replay((alerter, index) => {
      if (index === 1000) snapshot = alerter.snapshot();
      return alerter;
    });
    const random = new Random(1);
    const junk = [undefined, null, -1, 0.5, 1e300, Number.NaN, -Infinity, 'x', [], {}];
    let refused = 0;
    for (let round = 0; round < 120; round++) {
      const bodies = [];
      for (let rest = snapshot; rest.length > 0; rest = rest.subarray(snapshotLength(rest))) {
        bodies.push(
          readSnapshot('alerter', rest.subarray(0, snapshotLength(rest)), (body) => body),
        );
      }
      let [owner, key] = [bodies, random.below(bodies.length)];
      do {
        owner = owner[key];
        key = Object.keys(owner)[random.below(Object.keys(owner).length)];
      } while (
        Object.keys(Object(owner[key])).length > 0 &&
        typeof owner[key] === 'object' &&
        random.uniform() < 0.9
      );
      owner[key] = junk[random.below(junk.length)];
      let alerter = null;
      try {
        alerter = reopen(
          Buffer.concat(bodies.map((body) => writeSnapshot('alerter', body))),
        ).alerter;
      } catch (error) {
        expect(['INVALID_SNAPSHOT', 'SNAPSHOT_TOO_NEW']).toContain(error.code);
        refused++;
        continue;
      }
      for (const observation of OBSERVATIONS.slice(1000, 1100)) alerter.record(...observation);
      alerter.advance(at(MINUTES));
      alerter.incidents({ state: 'resolved' });
    }
    expect(refused).toBeGreaterThan(20);
  });
});

describe('a file', () => {
  function filled() {
    const { alerter } = open({ rules: [{ match: 'x', aggregate: 'p50', silence: '2m' }] });
    for (let host = 0; host < 300; host++)
      for (const minute of [0, 1]) alerter.record('x', host, { host }, at(minute));
    alerter.advance(at(1));
    return alerter;
  }

  test('holds the state as it was when the save began, whatever happens meanwhile', async () => {
    const path = join(scratchFolder(), 'state.bin');
    for (const meddle of [
      (alerter) => alerter.record('x', 9, { host: 299 }, at(1)),
      (alerter) => alerter.advance(at(9)),
    ]) {
      const alerter = filled();
      const before = alerter.snapshot();
      const saving = alerter.save(path);
      meddle(alerter);
      await saving;
      expect(readFileSync(path).equals(before)).toBe(true);
      expect(Buffer.from((await loadAlerter(path)).snapshot()).length).toBeGreaterThan(
        0.99 * before.length,
      );
    }
  });

  test('has the latest of several saves, once close has waited for them', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'state.bin.0123abcd.tmp'), 'left by a process that was killed');
    utimesSync(join(folder, 'state.bin.0123abcd.tmp'), 0, 0);
    const alerter = filled();
    alerter.save(join(folder, 'state.bin'));
    alerter.advance(at(9));
    alerter.save(join(folder, 'state.bin'));
    await alerter.close();
    expect(readdirSync(folder)).toEqual(['state.bin']);
    expect((await loadAlerter(join(folder, 'state.bin'))).incidents()).toEqual(alerter.incidents());
  });

  test('that cannot be written or read gives a clear error, and the alerter goes on', async () => {
    const folder = scratchFolder();
    const path = join(folder, 'state.bin');
    const alerter = filled();
    await expect(alerter.save(join(folder, 'no', 'such'))).rejects.toMatchObject({
      code: 'IO_FAILED',
    });
    await expect(alerter.save(folder)).rejects.toMatchObject({ code: 'IO_FAILED' });
    await expect(loadAlerter(path)).rejects.toMatchObject({
      code: 'IO_FAILED',
      cause: { code: 'ENOENT' },
    });
    await alerter.save(path);
    const bytes = readFileSync(path);
    for (const length of [0, 5, snapshotLength(bytes), bytes.length - 1]) {
      writeFileSync(path, bytes.subarray(0, length));
      await expect(loadAlerter(path)).rejects.toMatchObject({ code: 'INVALID_SNAPSHOT' });
    }
  });
});

describe('the wall clock', () => {
  beforeEach(() => vi.useFakeTimers({ now: at(0.5) }));
  afterEach(() => vi.useRealTimers());

  const options = { clock: 'wall', rules: [{ match: 'x', aggregate: 'count', silence: '3m' }] };
  function serve(alerter, minutes) {
    const series = alerter.series('x');
    for (let i = 0; i < 6 * minutes; i++) {
      series.record(1);
      vi.advanceTimersByTime(10_000);
    }
  }

  test('closes each bucket after the delay, but not the one in which it started', () => {
    const { alerter, notices } = open(options);
    const buckets = watchBuckets(alerter);
    serve(alerter, 2.5);
    alerter.record('x', 1, {}, at(2.9));
    alerter.record('x', 1, {}, at(HOUR));
    vi.advanceTimersByTime(3 * MINUTE + 5000);
    expect(buckets.join(' ')).toBe('1,6 2,7 3,0 4,0 5,0');
    expect([story(notices), alerter.stats().future]).toEqual([['opened silence 6'], 1]);
    alerter.close();
    expect(vi.getTimerCount()).toBe(0);
  });

  test.each([
    [0, '1,6 2,6 3,6'],
    [10 * MINUTE, '1,6 13,6'],
  ])('a restart that takes %d ms is missing data', (downtime, expected) => {
    const first = open(options).alerter;
    const before = watchBuckets(first);
    serve(first, 2);
    first.close();
    vi.advanceTimersByTime(downtime);
    const { alerter, notices } = open(options, (all) => restoreAlerter(first.snapshot(), all));
    const after = watchBuckets(alerter);
    serve(alerter, 2);
    expect([[...before, ...after].join(' '), notices]).toEqual([expected, []]);
  });

  test.each([HOUR, -HOUR])("a leap of the system's time by %d minutes is missing data", (leap) => {
    const { alerter, notices } = open(options);
    serve(alerter, 2);
    const buckets = watchBuckets(alerter);
    vi.setSystemTime(at(2.5 + leap));
    serve(alerter, 4);
    expect([buckets.slice(-2), notices]).toEqual([[4, 5].map((minute) => [minute + leap, 6]), []]);
    expect(buckets.every(([, count]) => count === 6)).toBe(true);
  });
});

test('a real timer closes many series in slices, beside saves, and keeps no process alive', async () => {
  const path = join(scratchFolder(), 'state.bin');
  const printed = await runModule(`
    import { createAlerter, loadAlerter } from 'oddbeat/alerts';
    let tell;
    const told = new Promise((resolve) => { tell = resolve; });
    const rules = [{ match: 'x', silence: 200, groupWithin: '1h' }];
    const alerter = createAlerter({ step: 50, rules, onNotice: ({ incident }) => incident.seriesCount === 1500 && tell() });
    const alive = setInterval(() => {}, 1000);
    for (let host = 0; host < 1500; host++) alerter.series('x', { host }).record(1);
    await alerter.save(${JSON.stringify(path)});
    await told;
    await alerter.save(${JSON.stringify(path)});
    console.log((await loadAlerter(${JSON.stringify(path)})).incidents().map(({ seriesCount }) => seriesCount));
    clearInterval(alive);
  `);
  expect(printed.stdout).toMatch(/^\[ 1500 \]/);
});
