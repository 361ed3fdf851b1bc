import { describe, expect, test } from 'vitest';
import {
  at,
  between,
  changes,
  DAY,
  HOUR,
  minuteOf,
  open,
  play,
  story,
  warm,
  wobble,
} from './support.js';

describe('peers', () => {
  function run(hosts, minutes, valueAt, rule = { deviation: false }, prepare = () => {}) {
    const opened = open({ rules: [{ match: 'cpu', peers: 'host', ...rule }] });
    prepare(opened.alerter);
    play(opened.alerter, 0, minutes, (minute, time) => {
      for (let host = 0; host < hosts; host++) {
        const value = valueAt(minute, host);
        if (value !== undefined) opened.alerter.record('cpu', value, { host, pool: 'web' }, time);
      }
    });
    return opened;
  }
  const usual = (minute, host) => 40 + 2 * wobble(minute, host);

  test.each([3, 5, 30])(
    'one of %d hosts that is unlike the others is found, with no history',
    (hosts) => {
      const { notices } = run(
        hosts,
        60,
        (minute, host) => usual(minute, host) + (host === 1 && minute < 30 ? 55 : 0),
      );
      expect(story(notices)).toEqual(['opened peer 3', 'resolved peer 40']);
      const { series, summary } = notices[0].incident;
      expect(series).toMatchObject([
        { labels: { host: '1' }, direction: 'up', expected: expect.closeTo(40, -1) },
      ]);
      expect(summary).toMatch(
        /^cpu\{host="1",pool="web"\} is 9.*against about [\d.]+ for its peers, for 3 minutes$/,
      );
    },
  );

  test('so is one that joins later', () => {
    const joining = (minute, host) =>
      host < 6 ? usual(minute, host) : minute < 50 ? undefined : 2;
    expect(story(run(7, 60, joining).notices)).toEqual(['opened peer 53']);
  });

  test.each([3, 4, 12])(
    'a change that all %d share, and a week of noise, raise nothing',
    (hosts) => {
      const shared = (minute, host) =>
        usual(minute, host) * (between(minute % DAY, 300, 400) ? 8 : 1);
      expect(run(hosts, 7 * DAY, shared).notices).toEqual([]);
    },
  );

  test('rare events, small lasting differences, and a pair raise nothing', () => {
    const rare = (minute, host) => (wobble(minute, host) > 0.5 ? 1 : 0);
    expect(run(5, DAY, rare, { aggregate: 'sum', deviation: false }).notices).toEqual([]);
    expect(run(5, HOUR, (_, host) => (host === 0 ? 52 : 50)).notices).toEqual([]);
    expect(run(2, HOUR, (_, host) => 1 + 100 * host).notices).toEqual([]);
  });

  test("a rule's least size and direction apply", () => {
    const odd = (_, host) => (host === 0 ? 52 : 50);
    expect(changes(run(5, 9, odd, { minChange: 1 }).notices)).toEqual(['opened peer']);
    expect(run(5, 9, odd, { minChange: 1, direction: 'down' }).notices).toEqual([]);
  });

  test('a host that is expected to differ for good is quiet, until it differs much more', () => {
    const { alerter, notices } = open({
      rules: [{ match: 'cpu', peers: 'host', deviation: false }],
    });
    play(alerter, 0, DAY + 5, (minute, time) => {
      if (minute === 5) alerter.feedback(alerter.incidents()[0].id, 'expected');
      for (let host = 0; host < 5; host++) {
        const offset = host > 0 ? 0 : minute < DAY ? 50 : 200;
        alerter.record('cpu', usual(minute, host) + offset, { host }, time);
      }
    });
    expect(story(notices)).toEqual(['opened peer 3', 'resolved peer 5', `opened peer ${DAY + 3}`]);
  });

  test('only series whose other labels agree are peers', () => {
    const { alerter, notices } = open({ rules: [{ match: 'cpu', peers: 'host' }] });
    play(alerter, 0, 20, (minute, time) => {
      for (let host = 0; host < 12; host++) {
        alerter.record(
          'cpu',
          usual(minute, host) + (host < 3 ? 50 : 0),
          { host, pool: host < 3 ? 'db' : 'web' },
          time,
        );
      }
    });
    expect(notices).toEqual([]);
  });

  test.each([
    ['one host', (host) => host === 2, 'peer'],
    ['all hosts', () => true, 'deviation'],
  ])('with history, a change in %s is one incident', (_, isHit, kind) => {
    const valueAt = (minute, host) =>
      usual(minute, host) + (isHit(host) && between(minute, 10, 30) ? 55 : 0);
    const { notices } = run(6, 90, valueAt, {}, (alerter) => {
      for (let host = 0; host < 6; host++)
        warm(alerter, 'cpu', { host, pool: 'web' }, (minute) => usual(minute, host));
    });
    expect(changes(notices)).toEqual([`opened ${kind}`, `resolved ${kind}`]);
  });
});

describe('limits', () => {
  function run(limit, minutes, valueAt) {
    const opened = open({ rules: [{ match: 'used', limit, deviation: false }] });
    play(opened.alerter, 0, minutes, (minute, time) =>
      opened.alerter.record('used', valueAt(minute), {}, time),
    );
    return opened;
  }
  const DISK = { above: 0.95, within: '2d' };
  const noise = (minute) => 0.002 * wobble(minute);
  const daily = (minute) => Math.sin((2 * Math.PI * minute) / DAY);

  test('a disk that fills slowly opens an incident as far ahead as asked, with the time', () => {
    const { notices } = run(
      DISK,
      9 * DAY,
      (minute) => 0.5 + (0.045 * minute) / DAY + noise(minute),
    );
    expect(changes(notices)).toEqual(['opened limit']);
    const [{ time, incident }] = notices;
    expect(minuteOf(time) / DAY).toBeCloseTo(8, 0);
    expect(minuteOf(incident.expectedAt) / DAY).toBeCloseTo(10, 0);
    expect(incident.summary).toMatch(
      /^used is 0\.8\d+, on course to reach 0.95 in (4\d hours|2 days)$/,
    );
    expect(notices.at(-1).incident.severity).toBeGreaterThan(incident.severity);
  });

  test.each([HOUR, 6 * HOUR, DAY])(
    'one that starts to fill in %d minutes is told by halfway',
    (span) => {
      const filling = (minute) => 0.4 + (0.55 * Math.max(0, minute - DAY)) / span + noise(minute);
      const { notices } = run(DISK, DAY + span / 2, filling);
      expect(changes(notices)).toEqual(['opened limit']);
      expect(Math.abs(minuteOf(notices[0].incident.expectedAt) - DAY - span)).toBeLessThan(
        span / 5,
      );
    },
  );

  test('growth under a daily cycle is one incident', () => {
    const valueAt = (minute) => 0.4 + (0.04 * minute) / DAY + 0.03 * daily(minute) + noise(minute);
    const { notices } = run(DISK, 13 * DAY, valueAt);
    expect(changes(notices)).toEqual(['opened limit']);
    expect(minuteOf(notices[0].time) / DAY).toBeGreaterThan(10);
    expect(minuteOf(notices[0].time) / DAY).toBeLessThan(12.5);
  });

  test.each([
    ['a steady level near the limit', (minute) => 0.93 + noise(minute)],
    ['one step up', (minute) => (minute < 2 * DAY ? 0.5 : 0.85) + noise(minute)],
    ['a daily cycle', (minute) => 0.6 + 0.1 * daily(minute) + noise(minute)],
    ['growth that is far off', (minute) => 0.5 + (0.01 * minute) / DAY + noise(minute)],
    ['single spikes', (minute) => (minute % 500 === 0 ? 0.99 : 0.5)],
    ['a fall', (minute) => 0.9 - (0.1 * minute) / DAY],
  ])('%s raises nothing', (_, valueAt) => {
    expect(run(DISK, 5 * DAY, valueAt).notices).toEqual([]);
  });

  test.each([20, 3 * HOUR, DAY])(
    'a sawtooth of %d minutes is known by its third tooth',
    (period) => {
      const { notices } = run(
        DISK,
        5 * DAY,
        (minute) => 0.3 + (0.45 * (minute % period)) / period + noise(minute),
      );
      expect(notices.filter(({ time }) => minuteOf(time) > 2.5 * period)).toEqual([]);
    },
  );

  test('a leak under a sawtooth is found', () => {
    const heap = (minute) => 0.2 + (0.2 * (minute % 7)) / 7 + (0.2 * minute) / DAY;
    const { notices } = run({ above: 0.95, within: '12h' }, 2.8 * DAY, heap);
    expect(changes(notices)).toEqual(['opened limit']);
  });

  test.each([
    ['is cleaned up', 0.3, HOUR],
    ['stops growing', 0.8, 1.5 * DAY],
  ])('it resolves when the disk %s', (_, level, patience) => {
    const valueAt = (minute) =>
      (minute < 3 * DAY ? 0.5 + (0.1 * minute) / DAY : level) + noise(minute);
    expect(changes(run(DISK, 3 * DAY + patience, valueAt).notices)).toEqual([
      'opened limit',
      'resolved limit',
    ]);
  });

  test('a limit may lie below, and one that is passed needs no trend', () => {
    const { notices } = run({ below: 1e9, within: '2h' }, 9 * HOUR, (minute) => 7e9 - 1e7 * minute);
    expect(notices[0].incident.series).toMatchObject([{ direction: 'down', expected: 1e9 }]);
    expect(minuteOf(notices[0].incident.expectedAt)).toBeCloseTo(601, 0);
    const [{ incident }] = run({ above: 0.95 }, 5, () => 0.97).notices;
    expect(incident.summary).toBe('used is 0.97, and has reached its limit of 0.95');
  });

  test('backfill teaches the trend', () => {
    const { alerter, notices } = open({
      rules: [{ match: 'used', limit: DISK, deviation: false }],
    });
    const valueAt = (minute) => 0.9 + (0.05 * minute) / DAY + noise(minute);
    warm(alerter, 'used', {}, valueAt);
    play(alerter, 0, 5, (minute, time) => alerter.record('used', valueAt(minute), {}, time));
    expect(story(notices)).toEqual(['opened limit 3']);
    expect(Math.abs(notices[0].incident.expectedAt - at(DAY))).toBeLessThan(4 * 3_600_000);
  });
});
