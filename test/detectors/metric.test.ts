import { createDetector, createMonitor, detectSync, restoreMonitor } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { metricLayout } from '../../lib/kernels/ts/metric-state.js';
import { BACKENDS, expectError, flaggedRows } from '../support/expect.js';
import {
  DAY,
  during,
  HOUR,
  load,
  MINUTE,
  MONDAY,
  simulate,
  traffic,
  WEEK,
  watch,
} from '../support/live-series.js';

const scaled = (factorAt) => (t, draws) => traffic(t, draws) * factorAt(t);
const outage = (day, length) => scaled((t) => (during(t, day, length) ? 0 : 1));
const cpu = (runs) => (t, draws) => 20 + draws.normal() + (runs(t) ? 50 : 0);
const nightly = (t) => during(t % DAY, 3 / 24, 20 * MINUTE);
const after = (days, day) => days.filter((at) => at >= day);

describe('a healthy series raises nothing', () => {
  test.each([
    ['1 s', { step: 1000, days: 9 }],
    ['1 min', {}],
    ['7 min', { step: 7 * MINUTE }],
    ['1 h', { step: HOUR }],
    ['1 day', { step: DAY, days: 200 }],
    ['1 min with jitter', { jitter: 0.6 }],
    ['1 min, without times', { untimed: true }],
  ])('at a step of %s', (_, setup) => {
    expect(watch(traffic, setup).days).toEqual([]);
  });

  test.each([2, 4, 5, 6])('that starts on day %i of the week', (day) => {
    const late = day * DAY + 14 * HOUR;
    const { days } = watch((t, draws) => traffic(t + late, draws), { start: MONDAY + late });
    expect(days).toEqual([]);
  });

  test.each([
    ['a disk that fills', (t, draws) => 1e9 + (t / DAY) * 2e7 + 1e5 * draws.normal()],
    ['growth of 10% a week', scaled((t) => 1.1 ** (t / WEEK))],
    ['rare errors', (_, draws) => draws.poisson(0.0005)],
    ['a CPU that reaches 100%', (t, draws) => Math.min(100, 130 * load(t) + 3 * draws.normal())],
    [
      'a gap of three days',
      (t, draws) => (during(t, 22.3, 3 * DAY) ? undefined : traffic(t, draws)),
    ],
  ])('with %s', (_, valueAt) => {
    expect(watch(valueAt).days).toEqual([]);
  });

  test.each([
    ['a heavy tail', 1, (_, draws) => Math.exp(draws.normal())],
    ['a nightly job', 1, cpu(nightly)],
    ['an hourly job inside a slot', 1, cpu((t) => during(t % HOUR, 17 / 1440, 2 * MINUTE))],
    ['a job on weekdays', 7, cpu((t) => t % WEEK < 5 * DAY && nightly(t - 7 * MINUTE))],
    [
      'idle nights and weekends',
      3,
      (t, draws) =>
        t % WEEK < 5 * DAY && during(t % DAY, 1 / 3, 10 * HOUR) ? draws.poisson(200) : 0,
    ],
  ])('with %s, from day %i on', (_, day, valueAt) => {
    expect(after(watch(valueAt).days, day)).toEqual([]);
  });

  test('a new nightly job raises two events, and its absence then raises one', () => {
    const { days } = watch(cpu((t) => t > 20 * DAY && nightly(t) && !during(t, 33, DAY)));
    expect(days).toEqual([20.13, 21.13, 33.13]);
  });
});

describe('an incident', () => {
  test('comes once, on its first point, with what a reader needs', () => {
    const { events, flags, times } = watch(outage(23.5, 3 * HOUR));
    const row = 23.5 * 1440;
    expect(events).toEqual([
      {
        kind: 'anomaly',
        start: row,
        end: row,
        peak: row,
        time: times[row],
        score: expect.toSatisfy((score) => score > 1),
        direction: 'down',
        value: 0,
        expected: expect.closeTo(100 * load(23.5 * DAY), -1),
        reason: expect.stringMatching(
          /^fell to 0 on Wednesday at 12:00, where 9\d\.\d was expected$/,
        ),
      },
    ]);
    expect(flaggedRows(flags).at(-1) - row).toBeOneOf([183, 184, 185, 186]);
  });

  test('spans its flags in a batch call', () => {
    const input = simulate(outage(2.5, HOUR), { days: 3 });
    const { events, flags } = detectSync(input, { method: 'metric' });
    expect(events.map(({ start, end }) => [start, end])).toEqual([[3600, flags.lastIndexOf(1)]]);
  });

  test.each([0.04, 0.5, 2.5, 5.5, 9.5, 16.5])('on day %d leaves no echo', (day) => {
    expect(watch(outage(day, 2 * HOUR)).days).toEqual([day]);
  });

  test('is found an hour after the first point, at a step of 5 minutes', () => {
    const doubled = (t, draws) => (100 + 3 * draws.normal()) * (t >= HOUR ? 2 : 1);
    expect(watch(doubled, { step: 5 * MINUTE, days: 0.1 }).events[0].start).toBe(12);
  });

  test.each([
    [
      'a count of errors',
      (t, draws) => draws.poisson(2 * load(t) * (during(t, 23.5, HOUR) ? 10 : 1)),
    ],
    ['a count that was always 0', (t, draws) => (during(t, 23.5, HOUR) ? draws.poisson(20) : 0)],
    [
      'a share pinned at 1',
      (t, draws) => (during(t, 23.5, HOUR) ? 0.9 : 1 - draws.poisson(0.05) / 987),
    ],
    ['a health check', (t) => (during(t, 23.5, HOUR) ? 0 : 1)],
  ])('is found in %s', (_, valueAt) => {
    expect(after(watch(valueAt).days, 1)).toEqual([23.5]);
  });

  test('is found after a wild first value, and after a wild later one', () => {
    const wild = (at) => (t, draws) => (t === at ? 1e30 : outage(9.5, HOUR)(t, draws));
    expect(watch(wild(4 * MINUTE), { days: 12 }).days).toEqual([9.5]);
    expect(watch(wild(8 * DAY), { days: 12 }).days).toEqual([8, 9.5]);
  });

  test('is found where the floor of a sawtooth creeps up', () => {
    const leak = (t) => 300 + (t % (83 * MINUTE)) / 12_000 + Math.max(0, t / DAY - 23) * 150;
    const days = after(watch(leak, { days: 25.5 }).days, 14);
    expect(days[0]).toBeGreaterThan(23);
    expect(days.length).toBeLessThanOrEqual(2);
  });
});

describe('a lasting change', () => {
  test.each([0.5, 1.2, 10])('by a factor of %d is the new normal after a day', (factor) => {
    const { days, flags } = watch(
      scaled((t) => (t >= 23.5 * DAY ? factor : 1)),
      { days: 49 },
    );
    expect(days).toEqual([23.5]);
    expect(flaggedRows(flags).length).toBeOneOf([1438, 1439, 1440]);
  });

  test('that adds a constant keeps the size of the day', () => {
    expect(watch((t, draws) => traffic(t, draws) + (t >= 23.5 * DAY ? 50 : 0)).days).toEqual([
      23.5,
    ]);
  });

  test('takes the time that is asked, and does not hide the next incident', () => {
    const factorAt = (t) => (t >= 22.5 * DAY ? 2 : 1) * (during(t, 23.6, HOUR) ? 0.7 : 1);
    const { days, flags } = watch(scaled(factorAt), { days: 25 }, { newNormalAfter: '6h' });
    expect(days).toEqual([22.5, 23.6]);
    expect(flags.indexOf(0, 22.5 * 1440) - 22.5 * 1440).toBeOneOf([359, 360]);
  });

  test('that ends after three days raises nothing more', () => {
    expect(watch(outage(22.5, 3 * DAY), { days: 49 }).days).toEqual([22.5]);
  });
});

describe('options', () => {
  test('a counter is scored by its rate a second, through resets', () => {
    let total = 0;
    const counter = (t, draws) => {
      if (t % (55 * HOUR) === 0) total = 0;
      total += during(t, 23.5, HOUR) ? 0 : draws.poisson(600 * load(t));
      return total;
    };
    const { days, events } = watch(counter, {}, { type: 'counter' });
    expect(days).toEqual([23.5]);
    expect(events[0].expected).toBeCloseTo(10 * load(23.5 * DAY), 0);
  });

  test('the time zone carries a job through a clock change', () => {
    const [start, change] = [Date.UTC(2026, 2, 2), Date.UTC(2026, 2, 29, 1)];
    const job = cpu((t) => nightly(t + (start + t >= change ? 2 * HOUR : HOUR) - HOUR));
    expect(after(watch(job, { start }, { timeZone: 'Europe/Berlin' }).days, 1)).toEqual([]);
    expect(after(watch(job, { start }).days, 1)).not.toEqual([]);
  });

  test.each([MINUTE, HOUR, DAY])('a listed holiday may be quiet, at a step of %i', (step) => {
    const quiet = scaled((t) => (during(t, 23, DAY) ? 0.4 : 1));
    expect(watch(quiet, { step, days: 42 }, { holidays: ['2026-01-28'] }).days).toEqual([]);
  });

  test('an unlisted holiday, and an outage on a listed one, are incidents', () => {
    const holiday = (t) => (during(t, 23, DAY) ? 0.6 : 1);
    expect(watch(scaled(holiday)).days).toEqual([23]);
    const down = scaled((t) => (during(t, 23.5, HOUR) ? 0 : holiday(t)));
    expect(watch(down, {}, { holidays: ['2026-01-28'] }).days).toEqual([23.5]);
  });

  test.each([
    [{}, [23.5, 25.5, 27.5]],
    [{ direction: 'up' }, [23.5, 25.5]],
    [{ direction: 'down' }, [27.5]],
    [{ minRatio: 1.6 }, [25.5, 27.5]],
    [{ minChange: 70 }, [25.5]],
  ])('%j holds back what does not matter', (options, expected) => {
    const factors = { 23.5: 1.35, 25.5: 2, 27.5: 0 };
    const factorAt = (t) => Object.entries(factors).find(([day]) => during(t, day, HOUR))?.[1] ?? 1;
    const { days, scores, flags } = watch(scaled(factorAt), { days: 29 }, options);
    expect(days).toEqual(expected);
    expect(scores.filter((score, row) => score >= 1 && !flags[row])).toHaveLength(0);
  });

  test('without times, `step` gives the day, and else reasons count rows', () => {
    const missed = cpu((t) => nightly(t) && !during(t, 9, DAY));
    const setup = { step: 10 * MINUTE, days: 10, untimed: true };
    expect(after(watch(missed, setup, { step: '10m' }).days, 1)).toEqual([9.13]);
    const creep = (t, draws) => 100 + draws.normal() + (t > 9 * DAY ? 3 : 0);
    const [{ reason }] = watch(creep, { days: 10, untimed: true }).events;
    expect(reason).toMatch(/^high over the last \d+ rows: /);
  });

  test.each([{ step: 'soon' }, { falseAlarmsPerWeek: 0 }, { type: 'rate' }, { minRatio: 0.5 }])(
    'refuses %j',
    (options) => {
      const [name] = Object.keys(options);
      const create = () => createDetector({ method: 'metric', ...options });
      expectError(create, 'INVALID_OPTION', new RegExp(name));
    },
  );
});

describe('every push', () => {
  test('gives a band around the expected value, and says how settled it is', () => {
    const { values, times } = simulate(traffic, { step: 5 * MINUTE, days: 22 });
    const detector = createDetector({ method: 'metric' });
    const results = values.map((value, row) => detector.push(value, times[row]));
    const scored = results.slice(11);
    expect(scored.every(({ lower, expected, upper }) => lower < expected && expected < upper)).toBe(
      true,
    );
    const settled = results.map((result) => result.settled);
    expect(settled).toEqual(settled.toSorted((a, b) => a - b));
    expect([settled[0], settled.at(-1)]).toEqual([0, 1]);
    const { expected, lower, upper } = results.at(-120);
    expect(expected / (100 * load(times.at(-120) - MONDAY))).toBeCloseTo(1, 1);
    expect(upper / lower).toBeLessThan(1.6);
  });

  test('outlasts a stray future time, repeated times and a new step', () => {
    const { values, times } = simulate(outage(9.5, HOUR), { days: 10 });
    times[5000] += 3650 * DAY;
    times.fill(times[7000], 7000, 7003);
    const { events } = createDetector({ method: 'metric' }).pushMany(values, times);
    expect(events.map(({ start }) => start).filter((row) => row !== 5000)).toEqual([9.5 * 1440]);

    const slower = (t, draws) =>
      t < 3 * DAY || t % HOUR === 0 ? outage(30.5, HOUR)(t, draws) : undefined;
    expect(after(watch(slower).days, 14)).toEqual([30.5]);
  });
});

describe.each(BACKENDS)('a monitor on %s', (backend) => {
  test('gives each key what a detector of its own gives, through a snapshot', () => {
    const options = { method: 'metric', timeZone: 'Asia/Kolkata', backend };
    const keys = Array.from({ length: 300 }, (_, key) => key);
    const { values, times } = simulate(outage(1.5, HOUR), { step: 10 * MINUTE, days: 2 });
    const alone = createDetector(options).pushMany(values, times);
    let monitor = createMonitor(options);
    const found = [];
    values.forEach((value, row) => {
      if (row === 218) monitor = restoreMonitor(monitor.snapshot(), { backend });
      const { scores, events } = monitor.pushMany(
        keys,
        keys.map(() => value),
        times[row],
      );
      expect(new Set(scores)).toEqual(new Set([alone.scores[row]]));
      found.push(...events);
    });
    expect(alone.events).toHaveLength(1);
    expect(found).toEqual(keys.map((key) => ({ ...alone.events[0], key })));
  });
});

test('a series takes under 10,000 bytes', () => {
  expect(8 * metricLayout.size).toBeLessThan(10_000);
  expect(createMonitor({ method: 'metric' }).stats().bytesPerKey).toBeLessThan(10_240);
});
