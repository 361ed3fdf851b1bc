import { createAlerter, restoreAlerter } from 'oddbeat/alerts';
import { describe, expect, test } from 'vitest';
import { hooksOf } from '../../lib/alerts/hooks.js';
import { selector } from '../../lib/alerts/labels.js';
import { expectError } from '../support/expect.js';
import { at, changes, HOUR, open, play } from './support.js';

describe('options', () => {
  test.each([
    [{ aggregate: 'median' }, /option aggregate: expected one of 'mean'.*received "median"/],
    [{ aggregate: 'p100' }, /option aggregate/],
    [{ aggregate: 'p0' }, /option aggregate/],
    [{ for: '3 minutes' }, /option for: expected a duration/],
    [{ minRatio: 0.5 }, /option minRatio/],
    [{ direction: 'sideways' }, /option direction/],
    [{ groupBy: 'service' }, /option groupBy: expected a list/],
    [{ peers: ['host'] }, /option peers/],
    [{ limit: { within: '2d' } }, /option limit: expected an object with either/],
    [{ limit: { above: 1, below: 0 } }, /option limit/],
    [{ limit: { above: 1, whithin: '2d' } }, /option limit: unknown option.*whithin/],
    [{ type: 'counter', aggregate: 'p95' }, /option aggregate: expected none for a counter/],
    [{ timeZone: 'Mars/Olympus' }, /option timeZone/],
    [{ labels: { a: {} } }, /option labels/],
    [{ silense: '5m' }, /unknown option of a rule.*silense/],
  ])('the rule %j fails at creation, by name', (rule, message) => {
    const create = () => createAlerter({ rules: [{ match: 'a' }, { match: 'http.*', ...rule }] });
    expectError(create, 'INVALID_OPTION', /^rules\[1\] \("http\.\*"\): /);
    expectError(create, 'INVALID_OPTION', message);
  });

  test.each([
    [{ rules: [{}] }, /rules\[0\]: option match/],
    [{ rules: ['cpu'] }, /rules\[0\]: expected an object/],
    [{ rules: {} }, /option rules/],
    [{ step: 0 }, /option step/],
    [{ clock: 'event' }, /option clock/],
    [{ sinks: [() => {}] }, /option sinks/],
    [{ onnotice() {} }, /unknown option/],
  ])('%j is refused', (options, message) => {
    expectError(() => createAlerter(options), 'INVALID_OPTION', message);
  });

  test('other calls say what is wrong with their arguments', async () => {
    const { alerter } = open();
    expectError(() => alerter.advance('soon'), 'INVALID_INPUT', /time/);
    expectError(() => alerter.advance(1e18), 'INVALID_INPUT', /milliseconds/);
    expectError(() => alerter.backfill('x', {}, { values: [1] }), 'INVALID_INPUT', /times/);
    expectError(() => alerter.backfill('x', {}, [1]), 'INVALID_INPUT', /history/);
    expectError(() => alerter.incidents({ state: 'all' }), 'INVALID_OPTION', /state/);
    expectError(() => alerter.mute({}), 'INVALID_OPTION', /until/);
    expectError(() => alerter.mute({ from: 5, until: 5 }), 'INVALID_OPTION', /after 5/);
    expectError(() => alerter.feedback('nope', 'real'), 'INVALID_INPUT', /recent incident/);
    expect(alerter.stats().series).toBe(0);
    await alerter.close();
    expectError(() => alerter.advance(0), 'INVALID_INPUT', /closed/);
    alerter.record('x', 1);
    expect(alerter.stats()).toMatchObject({ series: 0, refused: 1 });
  });

  test('advance refuses a stray time far ahead, and the alerter goes on', () => {
    const { alerter } = open();
    const feed = (_, time) => alerter.record('x', 1, {}, time);
    play(alerter, 0, 5, feed);
    expectError(() => alerter.advance(1000 * at(5)), 'INVALID_INPUT', /at most 31 days after/);
    play(alerter, 5, 10, feed);
    expect(alerter.stats()).toMatchObject({ recorded: 10, late: 0, expired: 0 });
  });

  test('the first rule that matches the name and the labels applies', () => {
    const { alerter } = open({
      rules: [
        { match: 'http.*', labels: { route: '/api/*' }, aggregate: 'max' },
        { match: 'http.*', aggregate: 'p95' },
      ],
    });
    const measure = (...args) => hooksOf(alerter).series(...args).measure;
    expect(measure('http.time', { route: '/api/pay' })).toBe('max');
    expect(measure('http.time', {}, 'sum')).toBe('p95');
    expect([measure('httpXtime'), measure('other', {}, 'sum')]).toEqual(['mean', 'sum']);
  });

  test.each([
    ['*', 'a\nb', true],
    ['a*a', 'a', false],
    ['a*b*c', 'abbc', true],
    ['*.count', 'x.count.y', false],
    ['a(b', 'a(b', true],
  ])('the pattern %j on %j', (pattern, name, fits) => {
    expect(selector(pattern)({ name, labels: {} })).toBe(fits);
  });
});

describe('record', () => {
  test('never throws, counts what it drops, and warns once', () => {
    const { alerter, warnings } = open();
    const unreadable = {
      get a() {
        throw new Error('no');
      },
    };
    const calls = [
      ...[Number.NaN, Infinity, 1e200, '5', null, undefined, {}, Symbol()].map((bad) => ['x', bad]),
      ...[undefined, '', 5, Symbol()].map((name) => [name, 1]),
      ...['a=b', 5, ['a'], new Map(), { a: {} }, { a: Symbol() }, unreadable].map((bad) => [
        'x',
        1,
        bad,
      ]),
      ['x', 1, { a: 'long'.repeat(2000) }],
      ...[Number.NaN, -Infinity, 1e18, 'noon', new Date(Number.NaN), {}].map((bad) => [
        'x',
        1,
        {},
        bad,
      ]),
    ];
    for (const call of calls) alerter.record(...call);
    expect(alerter.stats()).toMatchObject({ series: 0, recorded: 0, invalid: calls.length });
    for (const [name, value, labels, time] of calls)
      alerter.series(name, labels).record(value, time);
    expect(alerter.stats().recorded).toBe(0);
    expect(warnings).toEqual([
      {
        code: 'INVALID_OBSERVATION',
        message: expect.stringMatching(/x: its value is not a finite/),
      },
    ]);
  });

  test('a runaway label fills the table no further, and makes room again', () => {
    const { alerter, warnings } = open({ maxSeries: 10 });
    const waiting = () => [...hooksOf(alerter).allSeries()].some(({ name }) => name === 'late');
    play(alerter, 0, 1, (_, time) => {
      alerter.record('steady', 1, {}, time);
      for (let user = 0; user < 1000; user++) alerter.record('login', 1, { user }, time);
    });
    expect(alerter.stats()).toMatchObject({ series: 10, refused: 991 });
    expect(warnings).toEqual([
      { code: 'SERIES_REFUSED', message: expect.stringMatching(/user="9"/) },
    ]);

    const late = alerter.series('late');
    expect(waiting()).toBe(false);
    play(alerter, 1, 2 * HOUR, (_, time) => {
      alerter.record('steady', 1, {}, time);
      late.record(1, time);
    });
    expect([alerter.stats().series, alerter.stats().expired, waiting()]).toEqual([2, 9, true]);
  });

  test('labels are the same in any order or type, and never mistaken for others', () => {
    const { alerter } = open();
    for (const labels of [
      { a: 1, b: true },
      { b: 'true', a: '1', c: undefined },
    ]) {
      alerter.record('x', 1, labels, at(0));
    }
    expect(alerter.stats().series).toBe(1);
    for (const labels of [{ a: '1","b":"true' }, { a: '1","b","true' }, { 'a=1,b': 'true' }]) {
      alerter.record('x', 1, labels, at(0));
    }
    expect(alerter.stats().series).toBe(4);
  });

  test('odd label text stays text, in incidents and through a snapshot', () => {
    const labels = JSON.parse(
      '{"__proto__": "a", "$array": "b", "say": "\\"hi\\"\\n\\u001b\\ud800"}',
    );
    const groupBy = ['__proto__', 'constructor'];
    const { alerter } = open({
      rules: [{ match: '*', silence: '1m', groupBy, peers: 'toString' }],
    });
    alerter.record('two\nlines', 1, labels, at(0));
    alerter.mute({ labels: { ...labels, other: 'x' }, until: at(9) });
    alerter.advance(at(2));
    const [incident] = alerter.incidents();
    expect(Object.entries(incident.labels).sort()).toEqual(Object.entries(labels).sort());
    expect(incident.summary).toBe(
      'two\\nlines{$array="b",__proto__="a",say="\\"hi\\"\\n\\u001b\\ud800"} has had no data for 1 minute',
    );
    const restored = restoreAlerter(alerter.snapshot());
    expect(JSON.stringify(restored.incidents())).toBe(JSON.stringify([incident]));
    expect(restored.mutes()).toEqual(alerter.mutes());
  });
});

describe('callbacks', () => {
  const rules = [{ match: '*', silence: '1m' }];
  const fail = () => {
    throw new Error('out of order');
  };

  test('one that throws or rejects loses no other notice', async () => {
    const got = [];
    const sinks = [
      { start: fail, notify: fail, close: async () => fail() },
      { notify: (notice) => got.push(notice) },
    ];
    const { alerter, warnings } = open({ rules, sinks, onNotice: async () => fail() });
    for (const name of ['a', 'b', 'c']) alerter.record(name, 1, {}, at(0));
    expect(alerter.advance(at(2))).toEqual(got);
    await alerter.close();
    expect([got.length, alerter.stats().callbackErrors]).toEqual([3, 8]);
    expect(warnings).toEqual([
      { code: 'CALLBACK_FAILED', message: expect.stringMatching(/order/) },
    ]);
  });

  test('a warning listener that throws does not reach the request path', () => {
    const { alerter } = open({ onWarning: fail });
    alerter.record('x', Number.NaN);
    expect(alerter.stats().invalid).toBe(1);
  });

  test('a callback may use the alerter, and notices stay in order', () => {
    const told = [];
    const { alerter } = open({
      rules,
      onNotice(notice) {
        alerter.snapshot();
        alerter.advance(at(3));
        if (notice.change === 'opened') alerter.feedback(notice.incident.id, 'expected');
        told.push(notice);
      },
    });
    for (const name of ['a', 'b']) alerter.record(name, 1, {}, at(0));
    alerter.advance(at(5));
    expect(changes(told).join()).toBe(
      'opened silence,opened silence,resolved silence,resolved silence',
    );
    expect(alerter.stats().callbackErrors).toBe(0);
  });
});
