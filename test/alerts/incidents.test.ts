import { describe, expect, test } from 'vitest';
import { hooksOf } from '../../lib/alerts/hooks.js';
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
  WEEK,
  warm,
  wobble,
} from './support.js';

const usual = (minute, series = 0) => 100 + 2 * wobble(minute, series);
const ONE_INCIDENT = ['opened deviation', 'resolved deviation'];

/** Plays one series, which is off by `offset(minute)`, after some days of history. */
function run(rule, offset, minutes = 2 * HOUR) {
  const opened = open({ rules: [{ match: 'x', ...rule }] });
  const { alerter } = opened;
  warm(alerter, 'x', { service: 'pay' }, (minute) => usual(minute));
  play(alerter, 0, minutes, (minute, time) => {
    alerter.record('x', usual(minute) + offset(minute), { service: 'pay' }, time);
  });
  return opened;
}

const burst = (from, to, size) => (minute) => (between(minute, from, to) ? size : 0);

describe('deviations', () => {
  test('an outage is one incident, told when it opens and when it is over', () => {
    const { alerter, notices } = run({ aggregate: 'p95', for: '3m' }, burst(30, 45, 300));
    expect(story(notices)).toEqual(['opened deviation 33', 'resolved deviation 55']);
    const { incident } = notices[0];
    expect(incident).toMatchObject({ state: 'open', start: at(30), labels: { service: 'pay' } });
    expect(incident.summary).toMatch(
      /^x\{service="pay"\} p95 is 40\d, usually [\d.]+ to 1\d\d, for 3 minutes$/,
    );
    expect(incident.series).toEqual([
      {
        name: 'x',
        labels: { service: 'pay' },
        direction: 'up',
        value: expect.closeTo(400, -1),
        expected: expect.closeTo(100, -1),
        lower: expect.any(Number),
        upper: expect.any(Number),
      },
    ]);
    expect(incident.severity).toBeGreaterThan(0.5);
    expect(incident.severity).toBeLessThanOrEqual(1);
    expect(alerter.incidents()).toEqual([]);
    expect(alerter.incidents({ state: 'resolved' })).toEqual([notices.at(-1).incident]);
    expect(notices.at(-1).incident).toMatchObject({ id: incident.id, start: at(30), end: at(45) });
  });

  test('one that gets much worse is updated, and not in every bucket', () => {
    const { notices } = run(
      {},
      (minute) => burst(30, 50, 25)(minute) + burst(40, 50, 2000)(minute),
    );
    const updates = notices.filter(({ change }) => change === 'updated');
    expect(updates.map(({ time }) => minuteOf(time))).toContain(41);
    expect(updates.length).toBeLessThan(4);
  });

  test.each([1, 3, 8])('a series that flaps every %d minutes makes one incident', (period) => {
    const flapping = (minute) => (Math.floor(minute / period) % 2 ? burst(0, 60, 100)(minute) : 0);
    expect(changes(run({}, flapping).notices)).toEqual(ONE_INCIDENT);
  });

  test.each([
    [{ for: '3m' }, burst(30, 32, 5000), burst(30, 33, 100)],
    [{ direction: 'up' }, burst(30, 40, -80), burst(30, 40, 80)],
    [{ direction: 'down' }, burst(30, 40, 80), burst(30, 40, -80)],
    [{ minChange: 100 }, burst(30, 40, 80), burst(30, 40, 120)],
    [{ minRatio: 2 }, burst(30, 40, 80), burst(30, 40, 120)],
  ])('%j holds back what does not matter, and no more', (rule, harmless, harmful) => {
    expect(run(rule, harmless).notices).toEqual([]);
    expect(changes(run(rule, harmful).notices)).toEqual(ONE_INCIDENT);
  });

  test('a small shift that stays inside the band lasts for as long as its averages show it', () => {
    const opening = (rule) => minuteOf(run(rule, burst(30, 300, 7), 6 * HOUR).notices[0].time);
    expect(opening({ for: '15m' }) - opening({})).toBeLessThan(30);
  });

  test('a count that falls to nothing is an incident, and an absent gauge is none', () => {
    const { alerter, notices } = open({ rules: [{ match: 'requests', aggregate: 'sum' }] });
    for (const name of ['requests', 'load']) warm(alerter, name, {}, (minute) => usual(minute));
    play(alerter, 0, 20, (minute, time) => {
      for (const name of minute < 10 ? ['requests', 'load'] : []) {
        alerter.record(name, usual(minute), {}, time);
      }
    });
    expect(story(notices)).toEqual(['opened deviation 11']);
    expect(notices[0].incident.series).toMatchObject([{ name: 'requests', value: 0 }]);
  });

  test('a counter of rare errors is quiet, read at uneven times too, until they come in numbers', () => {
    const { alerter, notices } = open({
      rules: [{ match: 'x', type: 'counter', minChange: 0.01 }],
    });
    let total = 0;
    play(alerter, 0, 2 * WEEK + 1, (minute, time) => {
      total += minute === 2 * WEEK ? 30 : Number(wobble(minute) > 1.7);
      alerter.record('x', total, {}, time + 20_000 + 100 * wobble(minute, 1));
    });
    expect(story(notices)).toEqual([`opened deviation ${2 * WEEK + 1}`]);
    expect(notices[0].incident.series[0].value).toBeCloseTo(0.5, 1);
  });

  test('a series that vanishes in mid-incident keeps it open for an hour', () => {
    const { alerter, notices } = run({}, burst(30, 40, 100), 40);
    play(alerter, 40, 3 * HOUR);
    expect(story(notices)).toEqual(['opened deviation 31', 'resolved deviation 100']);
  });

  test('a rule can turn them off', () => {
    expect(run({ deviation: false }, burst(30, 40, 100)).notices).toEqual([]);
  });
});

describe('backfill', () => {
  const history = (from, to) => {
    const minutes = Array.from({ length: to - from }, (_, i) => from + i);
    return { values: minutes.map((minute) => usual(minute)), times: minutes.map(at) };
  };

  test('gives no notice, and the first live bucket is judged', () => {
    const { alerter, notices } = open();
    const learned = warm(
      alerter,
      'x',
      {},
      (minute) => usual(minute) + burst(-300, -290, 90)(minute),
    );
    expect([learned, notices]).toEqual([3 * DAY, []]);
    play(alerter, 0, 1, (_, time) => alerter.record('x', 900, {}, time));
    expect(story(notices)).toEqual(['opened deviation 1']);
  });

  test('takes pages, in any order within one, and learns nothing twice', () => {
    const [whole, paged] = [open().alerter, open().alerter];
    whole.backfill('x', {}, history(-900, 0));
    const { values, times } = history(-500, 0);
    paged.backfill('x', {}, history(-900, -400));
    expect(paged.backfill('x', {}, { values: values.reverse(), times: times.reverse() })).toBe(400);
    expect(paged.snapshot()).toEqual(whole.snapshot());
  });

  test('a history that arrives after the first live buckets is still learned', () => {
    const { alerter, notices } = open();
    play(alerter, 0, 3, (minute, time) => alerter.record('x', usual(minute), {}, time));
    expect(alerter.backfill('x', {}, history(-3 * DAY, 0))).toBe(3 * DAY);
    play(alerter, 3, 4, (_, time) => alerter.record('x', 900, {}, time));
    expect(story(notices)).toEqual(['opened deviation 4']);
  });

  test('the time between the history and the first observation is no outage', () => {
    const { alerter, notices } = open({ rules: [{ match: 'x', aggregate: 'sum', silence: '5m' }] });
    warm(alerter, 'x', {}, (minute) => usual(minute));
    play(alerter, 90, 120, (minute, time) => alerter.record('x', usual(minute), {}, time));
    expect(notices).toEqual([]);
  });

  test('a counter takes running totals', () => {
    const { alerter, notices } = open({ rules: [{ match: 'x', type: 'counter' }] });
    let total = 0;
    const count = (minute, share = 1) => {
      total = (minute === 5 ? 0 : total) + 60 * share * usual(minute);
      return total;
    };
    warm(alerter, 'x', {}, (minute) => count(minute));
    play(alerter, 0, 21, (minute, time) =>
      alerter.record('x', count(minute, minute < 20 ? 1 : 0.1), {}, time),
    );
    expect(story(notices)).toEqual(['opened deviation 21']);
    expect(notices[0].incident.summary).toMatch(/^x rate is [\d.]+\/s, usually/);
  });
});

describe('silence', () => {
  function runSilent(isSilent, minutes, options = {}) {
    const opened = open({ rules: [{ match: 'beat', silence: '5m' }], ...options });
    play(opened.alerter, 0, minutes, (minute, time) => {
      for (const name of isSilent(minute) ? [] : ['beat', 'other'])
        opened.alerter.record(name, 1, {}, time);
    });
    return opened;
  }

  test('is an incident where a rule asks for it', () => {
    const { notices } = runSilent(
      (minute) => between(minute, 10, 14) || between(minute, 20, 40),
      60,
    );
    expect(story(notices)).toEqual(['opened silence 25', 'resolved silence 46']);
    expect(notices[0].incident.summary).toBe('beat has had no data for 5 minutes');
    expect(notices[1].incident).toMatchObject({ start: at(20), end: at(40) });
  });

  test.each([
    [undefined, 'deviation'],
    ['5m', 'silence'],
    ['10m', 'silence'],
  ])('a count that stops is one incident, with for: %s', (lasting, kind) => {
    const rules = [{ match: 'x', aggregate: 'count', silence: '5m', for: lasting }];
    const { alerter, notices } = open({ rules });
    const traffic = (minute) => Math.round(usual(minute));
    warm(alerter, 'x', {}, traffic);
    play(alerter, 0, 3 * HOUR, (minute, time) => {
      const count = between(minute, 30, 70) ? 0 : traffic(minute);
      for (let i = 0; i < count; i++) alerter.record('x', 1, {}, time);
    });
    expect(changes(notices)).toEqual([`opened ${kind}`, `resolved ${kind}`]);
    expect(notices.at(-1).incident).toMatchObject({ start: at(30), end: at(70) });
  });

  test('a count that stays at nothing is still silent when that has become its normal', () => {
    const rules = [{ match: 'x', aggregate: 'count', silence: '5m', newNormalAfter: '1h' }];
    const { alerter, notices } = open({ rules });
    warm(alerter, 'x', {}, (minute) => Math.round(usual(minute)));
    alerter.advance(at(0));
    play(alerter, 0, 6 * HOUR);
    expect(changes(notices).sort()).toEqual([
      'opened deviation',
      'opened silence',
      'resolved deviation',
    ]);
    expect(alerter.incidents()).toMatchObject([{ kind: 'silence', start: at(0) }]);
  });

  test('one observation between two silences is no recovery', () => {
    const { notices } = runSilent((minute) => minute < 60 && minute % 8 > 0, 90);
    expect(changes(notices)).toEqual(['opened silence', 'resolved silence']);
  });

  test('series that are gone for good expire, and their handles go on working', () => {
    const { alerter, notices } = runSilent((minute) => minute > 0, 1, { expireAfter: '2h' });
    const handle = alerter.series('beat');
    alerter.advance(at(DAY));
    expect(story(notices)).toEqual(['opened silence 6', 'resolved silence 121']);
    expect(alerter.stats()).toMatchObject({ series: 0, expired: 2, openIncidents: 0 });
    alerter.record('newcomer', 1);
    handle.record(1);
    expect([...hooksOf(alerter).allSeries()].map(({ name }) => name)).toEqual(['newcomer', 'beat']);
  });

  test('a source that is down is one incident, and a series can be forgotten', () => {
    const { alerter, notices } = runSilent((minute) => minute > 0, 10);
    const hooks = hooksOf(alerter);
    for (const minute of [10, 11]) hooks.sourceDown('prometheus', 'Prometheus is down', at(minute));
    hooks.sourceUp('prometheus', at(12));
    hooks.forget('be*');
    expect(story(notices).join()).toBe(
      'opened silence 6,opened silence 10,resolved silence 12,resolved silence 10',
    );
    expect(notices[2].incident).toMatchObject({ summary: 'Prometheus is down', end: at(12) });
    expect(alerter.stats().series).toBe(1);
  });
});

describe('groups', () => {
  function runFleet(rules, fleet, offset, minutes = 90) {
    const opened = open({ rules });
    for (const [i, [name, labels]] of fleet.entries()) {
      warm(opened.alerter, name, labels, (minute) => usual(minute, i), 2);
    }
    play(opened.alerter, 0, minutes, (minute, time) => {
      for (const [i, [name, labels]] of fleet.entries()) {
        opened.alerter.record(name, usual(minute, i) + offset(minute, i), labels, time);
      }
    });
    return opened;
  }

  test('fifty hosts that fail together make one incident, the strongest first', () => {
    const fleet = Array.from({ length: 50 }, (_, host) => [
      'cpu',
      { host, service: 'pay', zone: 'eu', rack: host % 2 },
    ]);
    const failing = (minute, i) => burst(10 + (i % 4), 30 + (i % 7), i === 17 ? 9000 : 100)(minute);
    const { notices } = runFleet([{ match: 'cpu', groupBy: ['service'] }], fleet, failing);
    expect(changes(notices)).toEqual(ONE_INCIDENT);
    const { incident } = notices.at(-1);
    expect([incident.seriesCount, incident.series.length]).toEqual([50, 50]);
    expect(incident.series[0].labels.host).toBe('17');
    expect(incident.labels).toEqual({ service: 'pay', zone: 'eu' });
    expect(incident.origin).toEqual({
      name: 'cpu',
      labels: { service: 'pay', zone: 'eu', rack: '0' },
    });
    expect(incident.summary).toMatch(
      /^50 series with \{service="pay",zone="eu"\}, led by: cpu\{host="17"/,
    );
  });

  const fleet = [
    ['time', { service: 'pay' }],
    ['errors', { service: 'pay' }],
    ['time', { service: 'shop' }],
  ];
  const membersOf = ({ alerter }) =>
    alerter
      .incidents({ state: 'resolved' })
      .map(({ series }) =>
        series
          .map(({ name, labels }) => `${labels.service}.${name}`)
          .sort()
          .join(),
      )
      .sort();

  test.each([
    [['service'], ['pay.errors,pay.time', 'shop.time']],
    [undefined, ['pay.errors', 'pay.time,shop.time']],
    [[], ['pay.errors,pay.time,shop.time']],
  ])('groupBy %j, across rules', (groupBy, expected) => {
    const rules = ['time', 'errors'].map((match) => ({ match, groupBy }));
    expect(membersOf(runFleet(rules, fleet, burst(10, 20, 100)))).toEqual(expected);
  });

  test('a series that starts much later is news of its own, and one that relapses is not', () => {
    const offsets = [
      burst(10, 70, 100),
      (m) => burst(10, 12, 100)(m) + burst(50, 55, 300)(m),
      burst(40, 50, 100),
    ];
    const opened = runFleet([{ match: '*', groupBy: [] }], fleet, (m, i) => offsets[i](m), 120);
    expect(membersOf(opened)).toEqual(['pay.errors,pay.time', 'shop.time']);
  });

  test('a very large incident lists its thousand strongest series', () => {
    const { alerter, notices } = open({ rules: [{ match: 'x', limit: { above: 0 }, for: 0 }] });
    play(alerter, 0, 1, (_, time) => {
      for (let host = 0; host < 4500; host++) alerter.record('x', 1, { host }, time);
    });
    const hosts = Array.from({ length: 4500 }, (_, host) => String(host)).sort();
    expect(notices.map(({ incident }) => incident.seriesCount)).toEqual([4500]);
    expect(notices[0].incident.series.map(({ labels }) => labels.host)).toEqual(
      hosts.slice(0, 1000),
    );
  });
});

describe('corrections', () => {
  test('a muted event gives no notice, and nothing is learned from it', () => {
    function play3(size) {
      const opened = open({ rules: [{ match: 'x', silence: '5m' }] });
      const { alerter } = opened;
      for (const zone of ['eu', 'us']) warm(alerter, 'x', { zone }, (minute) => usual(minute));
      alerter.mute({ match: 'x', labels: { zone: 'eu' }, from: at(10), until: at(60) });
      play(alerter, 0, 90, (minute, time) => {
        if (between(minute, 40, 60)) return;
        for (const zone of ['eu', 'us']) {
          alerter.record(
            'x',
            usual(minute) + burst(10, 40, zone === 'eu' ? size : 100)(minute),
            { zone },
            time,
          );
        }
      });
      return opened;
    }
    const { alerter, notices } = play3(500);
    expect(notices.length).toBeGreaterThan(0);
    expect(notices.every(({ incident }) => incident.labels.zone === 'us')).toBe(true);
    expect(alerter.snapshot()).toEqual(play3(0).alerter.snapshot());
    expect(alerter.mutes()).toEqual([]);
  });

  test('a mute ends an open incident, and one that outlasts the mute opens again', () => {
    const { alerter, notices } = run({}, burst(30, 40, 100), 40);
    const mute = alerter.mute({ until: at(DAY) });
    expect(alerter.mutes()).toEqual([
      { id: mute.id, match: '*', labels: {}, from: at(40), until: at(DAY) },
    ]);
    const feed = (minute, time) =>
      alerter.record('x', usual(minute) + burst(30, 110, 100)(minute), { service: 'pay' }, time);
    play(alerter, 40, 100, feed);
    expect(alerter.incidents()).toEqual([]);
    expect([alerter.unmute(mute.id), alerter.unmute(mute.id)]).toEqual([true, false]);
    play(alerter, 100, 3 * HOUR, feed);
    expect(story(notices).slice(0, 3)).toEqual([
      'opened deviation 31',
      'resolved deviation 41',
      'opened deviation 101',
    ]);
    const ends = alerter.incidents({ state: 'resolved' }).map(({ muted }) => muted);
    expect(ends).toEqual([true, undefined]);
  });

  test('an incident stays open for the series that are not muted', () => {
    const { alerter, notices } = open({ rules: [{ match: 'beat', silence: '2m' }] });
    play(alerter, 0, 10, (minute, time) => {
      for (const host of minute < 5 ? ['a', 'b'] : []) alerter.record('beat', 1, { host }, time);
    });
    alerter.mute({ labels: { host: 'a' }, until: at(DAY) });
    play(alerter, 10, 20);
    expect(story(notices)).toEqual(['opened silence 7']);
    expect(alerter.incidents()[0].summary).toMatch(/led by: beat\{host="b"\}/);
  });

  test('backfill leaves out what is muted', () => {
    const { alerter } = open();
    alerter.mute({ from: at(-100), until: at(-40) });
    expect(warm(alerter, 'x', {}, (minute) => usual(minute), 1)).toBe(DAY - 60);
  });

  /** The weeks in which a job opens an incident. It runs each Monday at 02:00. */
  function weeksThatAlarm(verdict, weeks, sizeIn = () => 100, period = WEEK) {
    const { alerter, notices } = open({ step: '5m' });
    for (let minute = -3 * WEEK; minute < weeks * period; minute += 5) {
      const job = burst(120, 150, sizeIn(Math.floor(minute / period)))(minute % period);
      alerter.record('x', usual(minute) + job, {}, at(minute));
      for (const { change, incident } of alerter.advance(at(minute + 5))) {
        if (verdict && change === 'resolved' && minute < period)
          alerter.feedback(incident.id, verdict);
      }
    }
    const opened = notices.filter(({ change }) => change === 'opened');
    return opened.map(({ time }) => Math.floor(minuteOf(time) / period));
  }

  test("'expected' makes the same departure at that time of the week normal, and no larger one", () => {
    expect(weeksThatAlarm(undefined, 2)).toEqual([0, 1]);
    expect(weeksThatAlarm('expected', 3, (week) => (week < 2 ? 100 : 900))).toEqual([0, 2]);
  });

  test("'real' keeps its like alarming, where it would have become a habit", () => {
    expect(weeksThatAlarm(undefined, 6).length).toBeLessThan(6);
    expect(weeksThatAlarm('real', 6)).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test("'expected' resolves an open incident, which stays resolved", () => {
    const { alerter, notices } = run({}, burst(30, 60, 100), 35);
    alerter.feedback(alerter.incidents()[0].id, 'expected');
    play(alerter, 35, 120, (minute, time) => {
      alerter.record('x', usual(minute) + burst(30, 60, 100)(minute), { service: 'pay' }, time);
    });
    expect(story(notices)).toEqual(['opened deviation 31', 'resolved deviation 35']);
    expect(notices.at(-1).incident.feedback).toBe('expected');
    expect(() => alerter.feedback(notices[0].incident.id, 'fine')).toThrow(/'expected' or 'real'/);
  });

  test('an expected silence is normal at that time of the week on the local clock, for that long', () => {
    const rules = [{ match: 'x', silence: '10m' }];
    const { alerter, notices } = open({ step: '5m', timeZone: 'Europe/Berlin', rules });
    // Summer time begins in week 11, so the pause comes an hour earlier in UTC.
    const pauses = [
      [11 * WEEK + 120, 60],
      [12 * WEEK + 60, 60],
      [13 * WEEK + 60, 180],
    ];
    for (let minute = 11 * WEEK; minute < 13 * WEEK + DAY; minute += 5) {
      if (!pauses.some(([from, length]) => between(minute, from, from + length))) {
        alerter.record('x', 1, {}, at(minute));
      }
      const [notice] = alerter.advance(at(minute + 5));
      if (notice?.change === 'opened' && minute < 12 * WEEK)
        alerter.feedback(notice.incident.id, 'expected');
    }
    const opened = notices.filter(({ change }) => change === 'opened');
    expect(opened.map(({ time }) => minuteOf(time))).toEqual([11 * WEEK + 130, 13 * WEEK + 140]);
  });
});
