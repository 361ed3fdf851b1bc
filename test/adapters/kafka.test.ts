// All of oddbeat/kafka that needs no broker. test/kafka has the rest.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { keyByRules, startStream } from 'oddbeat/kafka';
import { describe, expect, test } from 'vitest';
import { readStreamConfig } from '../../lib/adapters/kafka/config.js';
import { JsonReader } from '../../lib/adapters/kafka/json-reader.js';
import { readObservations } from '../../lib/adapters/kafka/observations.js';
import { Pacing } from '../../lib/adapters/kafka/pacing.js';
import { Partition } from '../../lib/adapters/kafka/partition.js';
import { noticeRecord } from '../../lib/adapters/kafka/records.js';
import { readStreamSettings } from '../../lib/adapters/kafka/settings.js';
import { Random } from '../../lib/core/random.js';
import { readSnapshot, writeSnapshot } from '../../lib/core/snapshot.js';
import { asMessages, byIncident, fleet, MINUTE, RULES, START, unbroken } from '../support/fleet.js';

const OPTIONS = { brokers: 'localhost:9092', groupId: 'g', input: 'in', output: 'out' };
const NOW = Date.parse('2025-01-01');
const at = (minute) => START + minute * MINUTE;

/** A partition, with maps and lists in place of its topics. */
class Bench {
  state = new Map();
  written = { out: [], 'g-dead-letters': [] };
  warnings = [];
  news = [];
  offset = 0;

  constructor(options = {}, high = 0) {
    this.options = options;
    this.restore(high);
  }

  restore(high = this.offset) {
    const settings = readStreamSettings({ ...OPTIONS, ...this.options });
    const warn = ({ code }) => this.warnings.push(code);
    this.partition = new Partition(0, new Map(this.state), { low: 0, high }, settings, warn);
  }

  send(value, timestamp = value.time, now = NOW) {
    const bytes = Buffer.from(
      typeof value === 'string' || value.buffer ? value : JSON.stringify(value),
    );
    const message = { topic: 'in', partition: 0, offset: this.offset++, key: null, value: bytes };
    return this.partition.accept({ ...message, timestamp }, now);
  }

  /** Gives the records of state. */
  commit() {
    const records = [...this.partition.records()];
    for (const record of records) {
      if (record.topic !== 'g-state') this.written[record.topic].push(record);
      else if (record.value) this.state.set(record.key, record.value);
      else this.state.delete(record.key);
    }
    this.news.push(...this.partition.confirm().news);
    return records.filter(({ topic }) => topic === 'g-state');
  }

  notices() {
    this.commit();
    return this.written.out.map(({ value }) => JSON.parse(value));
  }

  causes() {
    this.commit();
    return this.written['g-dead-letters'].map(({ headers }) => headers[0]['oddbeat.cause']);
  }
}

describe('keyByRules', () => {
  test.each([
    [{ name: 'latency', labels: { service: 'pay', host: 1 } }, 'service=pay'],
    [{ name: 'requests', labels: { service: 'pay' } }, 'service=pay'],
    [{ name: 'cpu', labels: { service: 'pay', host: 1 } }, 'service=pay'],
    [{ name: 'latency' }, 'service='],
    [{ name: 'disk', labels: { service: 'pay' } }, 'disk'],
    [{ name: 'other' }, 'other'],
  ])('%j is %s', (series, key) => expect(keyByRules(RULES)(series)).toBe(key));

  test('keeps a group with the peers of another rule', () => {
    const keyOf = keyByRules([
      { match: 'cpu', peers: 'host', groupBy: ['host'] },
      { match: '*', groupBy: ['host'] },
    ]);
    expect([keyOf({ name: 'cpu' }), keyOf({ name: 'ram', labels: { host: 2 } })]).toEqual([
      '*',
      '*',
    ]);
  });
});

describe('a partition', () => {
  test.each([1, 2])(
    'with crashes at random, gives the notices of one alerter (seed %i)',
    (seed) => {
      const [random, observations] = [new Random(seed), fleet(0, 100, 2)];
      const benches = [new Bench({ rules: RULES }), new Bench({ rules: RULES })];
      for (const [index, bench] of benches.entries()) {
        const own = asMessages(observations).filter(
          ({ key }) => key.at(-1) % 2 === index || (key === 'disk' && !index),
        );
        while (bench.offset < own.length) {
          bench.send(own[bench.offset].value);
          if (random.below(150) === 0) bench.commit();
          if (random.below(400) > 0) continue;
          bench.restore(own.length);
          bench.offset = bench.partition.position;
        }
      }
      const expected = unbroken(observations);
      expect(expected.length).toBeGreaterThan(30);
      expect(byIncident(benches.flatMap((bench) => bench.notices()))).toEqual(expected);
    },
  );

  test('writes only the series that changed, and a small part of each', () => {
    const [bench, random] = [new Bench(), new Random(1)];
    const play = (from, until) => {
      for (let minute = from; minute < until; minute++) {
        for (const name of 'ab')
          bench.send({ name, value: 50 + random.normal(), time: at(minute) });
      }
    };
    const size = (records) => records.reduce((sum, { value }) => sum + value.length, 0);
    const ofA = () => bench.commit().filter(({ key }) => key.endsWith('["a"]'));
    play(0, 12_000);
    const whole = size(ofA());
    play(12_000, 12_005);
    expect(size(ofA())).toBeLessThan(whole / 4);
    bench.send({ name: 'b', value: 50, time: at(12_004.1) });
    expect(bench.commit().map(({ key }) => key)).toEqual(['head', 'series ["b"]', 'progress']);

    // It comes back from the whole detector and the changes to it.
    const restored = new Bench();
    Object.assign(restored, { state: new Map(bench.state), offset: bench.offset }).restore();
    for (const one of [bench, restored]) one.send({ name: 'a', value: 51, time: at(12_010) });
    expect(restored.commit().filter(({ key }) => key !== 'head')).toEqual(
      bench.commit().filter(({ key }) => key !== 'head'),
    );
  });

  test('takes what is late by less than the delay', () => {
    const bench = new Bench({ delay: '30s' });
    for (const minute of [0, 1.49, 0.5, 1.5, 0.6])
      bench.send({ name: 'a', value: 1, time: at(minute) });
    expect(bench.partition.stats()).toMatchObject({ recorded: 4, late: 1, closedUntil: at(1) });
    expect(bench.warnings).toEqual(['LATE_OBSERVATION']);
  });

  test.each([
    ['only its time', at(1)],
    ['its timestamp too', at(50)],
  ])('closes nothing for a producer that is ahead in %s', (_, timestamp) => {
    const bench = new Bench();
    bench.send({ name: 'a', value: 1, time: at(1) }, at(1), at(1));
    bench.send({ name: 'b', value: 1, time: at(50) }, timestamp, at(1));
    bench.send({ name: 'a', value: 1, time: at(1.1) }, at(1.1), at(1.1));
    expect(bench.partition.stats()).toMatchObject({ recorded: 3, late: 0 });
  });

  test('closes buckets by its own clock, and warns, if that is behind all producers', () => {
    const bench = new Bench();
    for (const minute of [10, 11, 12]) {
      bench.send({ name: 'a', value: 1, time: at(minute) }, at(minute), at(minute - 5));
    }
    expect(bench.partition.stats()).toMatchObject({ recorded: 3, closedUntil: at(6) });
    expect(bench.warnings).toContain('CLOCK_SKEW');
  });

  test.each([
    ['resumes', (minute) => minute],
    ['delivers a backlog', (minute) => minute - 20],
  ])('that idles and then %s gives the same live as in a replay', (_, timeOf) => {
    const run = (isLive) => {
      const bench = new Bench({ rules: [{ match: '*', silence: '3m' }] });
      for (let minute = 0; minute < 60; minute++) {
        const time = at(minute < 10 ? minute : timeOf(minute));
        if (minute < 10 || minute >= 30) bench.send({ name: 'a', value: 1, time }, at(minute));
        else if (isLive) bench.partition.idleUntil(at(minute + 0.9));
        if (minute === 20) expect(bench.notices().length).toBe(isLive ? 1 : 0);
        if (minute === 20) bench.restore();
      }
      return [bench.notices(), bench.partition.stats()];
    };
    expect(run(true)).toEqual(run(false));
    expect(run(true)[0].map(({ change }) => change)).toEqual(['opened', 'resolved']);
  });

  test('tells the sinks only of what is still open after the history', () => {
    const minutes = [0, 1, 2, 10, 11, 12, 13, 14, 15, 16, 17, 30];
    const options = { rules: [{ match: '*', silence: '2m' }], sinks: [{ notify() {} }] };
    const bench = new Bench(options, minutes.length);
    for (const minute of minutes) {
      expect(bench.partition.incidents()).toEqual([]);
      bench.send({ name: 'a', value: 1, time: at(minute) });
      bench.commit();
    }
    expect(bench.notices().map(({ change }) => change)).toEqual(['opened', 'resolved', 'opened']);
    expect(bench.news).toMatchObject([{ change: 'opened', incident: { start: at(18) } }]);
  });

  test.each([
    ['', /JSON/],
    ['null', /expected an object/],
    ['7', /expected an object/],
    [Buffer.from('{"name":"\xe9","value":1}', 'latin1'), /UTF-8/],
    ['{"value":1}', /^name/],
    ['{"name":"a","value":null}', /^value/],
    ['{"name":"a","value":1e999}', /^value/],
    ['{"name":"a","value":1,"labels":{"x":{}}}', /^labels/],
    [`{"name":"a","value":1,"time":${START / 1000}}`, /^time: expected milliseconds/],
    [`{"name":"a","value":1,"time":${START * 1000}}`, /^time: expected milliseconds/],
    ['{"name":"a","value":1,"time":"today"}', /^time/],
    ['[{"name":"a","value":1},{"name":"a"}]', /^item 1: value/],
  ])('makes a dead letter of %s', (text, cause) => {
    const bench = new Bench();
    bench.send(text, START);
    expect(bench.causes()).toEqual([expect.stringMatching(cause)]);
    expect(bench.partition).toMatchObject({ position: 1, observations: 0 });
  });

  test('reads lists, ISO times, a byte order mark, and no time as that of the message', () => {
    const bench = new Bench();
    bench.send(
      '\ufeff[{"name":"a","value":1,"time":"2024-03-04T00:00:10Z"}, {"name":"b","value":1}]',
      at(5),
    );
    expect(bench.partition.stats()).toMatchObject({ recorded: 2, closedUntil: at(4) });
  });

  test('lets decode skip, fail and wait', async () => {
    const decode = ({ value }) => {
      if (`${value}` === 'throw') throw new Error('thrown');
      if (`${value}` === 'reject') return Promise.reject('rejected');
      return `${value}` === 'skip' ? undefined : Promise.resolve({ name: 'a', value: 1 });
    };
    const bench = new Bench({ decode });
    for (const text of ['skip', 'throw', 'reject', 'good']) await bench.send(text, START);
    expect(bench.causes()).toEqual(['thrown', 'rejected']);
    expect(bench.partition).toMatchObject({ position: 4, observations: 1 });
  });

  test.each([
    ['a lost record', (bench) => bench.state.delete('series ["a"]'), /cleanup.policy/],
    ['no progress', (bench) => bench.state.delete('progress'), /how far the input was read/],
    ['a flipped bit', (bench) => bench.state.get('series ["a"]')[99]++, /checksum/],
    ['another input', (bench) => Object.assign(bench.options, { input: 'x' }), /option input/],
    ['a shorter input', (bench) => bench.offset--, /deleted and made again/],
  ])('refuses a state with %s', (_, spoil, message) => {
    const bench = new Bench();
    bench.send({ name: 'a', value: 1, time: START });
    bench.commit();
    spoil(bench);
    expect(() => bench.restore()).toThrow(message);
  });

  test('writes all anew, and loses nothing, after a release with another layout', () => {
    const [observations, bench] = [fleet(0, 60, 1), new Bench({ rules: RULES })];
    for (const one of observations.slice(0, 700)) bench.send(one);
    bench.commit();
    const layout = readSnapshot('alerter', bench.state.get('layout'), (body) => body);
    bench.state.set('layout', writeSnapshot('alerter', { ...layout, retired: true }));
    bench.restore();
    expect(bench.commit().length).toBeGreaterThanOrEqual(bench.partition.stats().series + 3);
    bench.restore();
    expect(bench.commit().map(({ key }) => key)).toEqual(['head', 'progress']);
    for (const one of observations.slice(700)) bench.send(one);
    expect(byIncident(bench.notices())).toEqual(unbroken(observations));
  });

  test('cuts a notice that no broker would take', () => {
    const series = Array(1000).fill({ name: 'x'.repeat(4000) });
    const { value } = noticeRecord('out', { incident: { id: 'i', series, seriesCount: 1000 } });
    expect(value.length).toBeLessThan(1e6);
    expect(JSON.parse(value).incident).toMatchObject({
      seriesCount: 1000,
      series: { length: 125 },
    });
  });
});

test('the JSON reader gives what JSON.parse gives, however often it has seen a series', () => {
  const source = { seriesByKey: (key) => key, stats: () => ({ series: 0 }) };
  const [reader, random] = [new JsonReader(source), new Random(1)];
  const pick = (items) => items[random.below(items.length)];
  const members = [
    ...[
      '"name":"b"',
      '"name":"é"',
      '"labels":{"value":1}',
      '"labels":{"a":"1","value":2,"time":3}',
    ],
    ...[
      `"time":${at(-1)}`,
      `"t\\u0069me":${at(-2)}`,
      '"value":7',
      '"x":"',
      '"x":{"y":1',
      '"x":"\\',
    ],
  ];
  const numbers = ['1', '-0', '2.5e3', '1e999', '01', '1.', '+1', '"1"', 'null', `${at(-3)}`];
  const outcome = (read) => {
    try {
      return read();
    } catch (error) {
      return error.message;
    }
  };
  let valid = 0;
  for (let i = 0; i < 5000; i++) {
    const time = pick(['', `,"time":${pick(numbers)}`, `, "time": ${START - i}`]);
    const text = `{"name":"a",${pick(members)},"value":${pick(numbers)}${time}${pick('}}}}} ')}`;
    const expected = outcome(() => readObservations(JSON.parse(text), START, source));
    expect(
      outcome(() => reader.read(Buffer.from(text), START)),
      text,
    ).toEqual(expected);
    if (Array.isArray(expected)) valid++;
  }
  expect(valid).toBeGreaterThan(500);
});

describe('pacing', () => {
  const times = { saveEvery: 300_000, idleAfter: 2000 };

  test('takes a partition for idle only while the broker says so', () => {
    const pacing = new Pacing({ position: 5 }, times, 0);
    const judge = (second, high) =>
      pacing.judge(high && { askedAt: 1000 * second, position: 5, low: 0, high });
    const highs = [5, 5, 5, 5, undefined, 5, 5, 5, 5, 6, 6, 6, 4];
    expect(highs.map((high, second) => judge(second, high)[0]).join('')).toBe('bbbibbbbibbbs');
  });

  test('commits notices at once when caught up, and bounds what waits when behind', () => {
    const isDue = (state, now = 1100) => {
      const partition = { hasChanged: true, position: 5, end: 9, waitingBytes: 0, ...state };
      const pacing = new Pacing(partition, times, 0);
      pacing.noteCommit(0, 1000);
      return pacing.isCommitDue(now, 1);
    };
    const notice = { hasNotices: true, waitingBytes: 500 };
    expect([isDue({}), isDue({}, 301_000), isDue({ waitingBytes: 1e7 })]).toEqual([
      false,
      true,
      true,
    ]);
    expect([isDue(notice), isDue(notice, 31_000), isDue({ ...notice, end: 5 })]).toEqual([
      false,
      true,
      true,
    ]);
  });
});

describe('options', () => {
  test.each([
    [{ groupId: undefined }, /option groupId: expected a name.*received nothing/],
    [{ brokers: [] }, /option brokers/],
    [{ output: 'in' }, /four different topics/],
    [{ clock: 'wall' }, /unknown option/],
    [{ rules: [{}] }, /match/],
    [{ client: { 'isolation.level': 'read_uncommitted' } }, /sets isolation.level itself/],
    [{ client: { sasl: { password: 'secret' } } }, /client: sasl: .* not shown/],
  ])('%j is refused', (changes, message) =>
    expect(startStream({ ...OPTIONS, ...changes })).rejects.toThrow(message),
  );

  test('a config takes variables, and refuses stray keys and bare seconds', async () => {
    const config = { ...OPTIONS, client: { 'sasl.password': `\${SECRET}` } };
    const { options } = await readStreamConfig(config, { SECRET: 'sesame' });
    expect(options.client).toEqual({ 'sasl.password': 'sesame' });
    await expect(readStreamConfig({ topic: 'x' }, {})).rejects.toThrow('unknown setting');
    await expect(readStreamConfig({ delay: 30 }, {})).rejects.toThrow("'30s'");
  });

  test('without the client, the command says what to install', async () => {
    const flags = '--brokers 127.0.0.1:1 --group-id g --input in --output out'.split(' ');
    const run = promisify(execFile)(process.execPath, ['dist/esm/cli.js', 'stream', ...flags], {
      env: { ...process.env, NODE_PATH: '' },
    });
    await expect(run).rejects.toThrow('Run: npm install @confluentinc/kafka-javascript');
  });
});
