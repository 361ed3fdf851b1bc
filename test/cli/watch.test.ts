import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { createDetector, createMonitor } from 'oddbeat';
import { expect, test, vi } from 'vitest';
import { eventLine } from '../../lib/cli/watch/event-line.js';
import { readSnapshot } from '../../lib/core/snapshot.js';
import { hourly, noise } from '../support/series.js';
import { runCli, scratchFiles, startCli } from './support.js';

const file = scratchFiles();
const OPTIONS = { method: 'pewma', sigmas: 5, warmup: 50, decay: 0.97, beta: 0.05 } as const;
const WATCH = [
  'watch',
  '--json',
  ...Object.entries(OPTIONS).flatMap(([name, value]) => [`--${name}`, `${value}`]),
];
const times = hourly(300);
const spiky = (seed, ...rows) =>
  noise(300, seed).map((value, row) => value + (rows.includes(row) ? 30 : 0));
const [a, b] = [spiky(1, 100, 250), spiky(2, 180)];
const text = (lines) => lines.map((line) => `${line}\n`).join('');
const eventsOf = (stdout) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

const rows = times.map((time, row) => `${time},${a[row]}`);
const csv = (from, to) => text(['time,load', ...rows.slice(from, to)]);
const { events } = createDetector(OPTIONS).pushMany(a, times);

const points = times.flatMap((time, row) => [
  { time, host: 'a', load: a[row] },
  { time, host: 'b', load: b[row] },
]);
const jsonLines = (from, to) => text(points.slice(from, to).map((point) => JSON.stringify(point)));
const monitor = createMonitor(OPTIONS);
const keyedEvents = points.flatMap(({ host, load, time }) => monitor.push(host, load, time).events);

test.each([
  ['CSV', csv(0, 1), text(rows.slice(1, 101))],
  ['JSON lines', jsonLines(0, 1), jsonLines(1, 201)],
])('%s: an event is printed as soon as its line has come', async (_, first, rest) => {
  const { child, seen, ended } = startCli(WATCH.filter((flag) => flag !== '--json'));
  child.stdin.write(first);
  await until(() => expect(seen.stderr).toContain('time: time; value: load'));
  child.stdin.write(rest);
  await until(() =>
    expect(seen.stdout).toMatch(/^2024-01-05 04:00:00 .*anomaly {2}row 100 {2}value \d\d/),
  );
  child.stdin.end();
  expect((await ended).code).toBe(0);
});

test('a line shows the direction, and the values that the event itself has', () => {
  const event = { kind: 'anomaly', start: 7, score: 2, direction: 'down', value: 0, expected: 40 };
  expect(eventLine({ event, value: 9000 }, String)).toBe(
    'anomaly down  row 7  value 0  expected 40  score 2',
  );
});

test('several columns give the events of a detector', async () => {
  const { stdout } = await runCli(
    WATCH,
    text(['a;b', ...times.map((_, row) => `${a[row]};${b[row]}`)]),
  );
  expect(eventsOf(stdout).map(({ column, start }) => column + start)).toEqual([
    'a100',
    'b180',
    'a250',
  ]);
});

test('a JSON array is refused at once', async () => {
  const { stderr } = await runCli(WATCH, JSON.stringify(points, null, 1));
  expect(stderr).toMatch(/^error: line 1: expected one row to a line.*\n$/);
});

test('a bad line is reported and skipped', async () => {
  const bad = text([`${times[9]},oops`, '"open', '1,2,3']);
  const { stdout, stderr, code } = await runCli(WATCH, csv(0, 10) + bad + text(rows.slice(10)));
  expect(eventsOf(stdout)).toEqual(events);
  expect(stderr).toContain('skipped: line 12, column 2 ("load"): expected a number');
  expect(stderr).toContain('3 lines skipped');
  expect(code).toBe(1);
});

test('after SIGKILL it resumes from its last save, and replayed rows are passed over', async () => {
  const state = file('killed.state');
  const { child, ended } = startCli([...WATCH, '--state', state, '--save-every-ms', '20']);
  child.stdin.write(jsonLines(0, 301));
  await until(() =>
    expect(readSnapshot('watch', readFileSync(state), (body) => body.rows)).toBe(301),
  );
  child.kill('SIGKILL');
  const before = await ended;
  const after = await runCli(['watch', '--json', '--state', state], jsonLines(50));
  expect(eventsOf(before.stdout + after.stdout)).toEqual(keyedEvents);
  expect(after.stderr).toContain('251 rows passed over as replayed');
});

test('SIGTERM saves, and the input may go on without its header', async () => {
  const args = [...WATCH, '--state', file('stopped.state'), '--save-every-ms', '3600000'];
  const { child, seen, ended } = startCli(args);
  child.stdin.write(csv(0, 101));
  await until(() => expect(seen.stdout).toContain('"start":100'));
  expect(existsSync(file('stopped.state'))).toBe(false);
  child.kill('SIGTERM');
  expect((await ended).signal).toBe('SIGTERM');
  const after = await runCli(args, text(rows.slice(101)));
  expect(eventsOf(seen.stdout + after.stdout)).toEqual(events);
});

test.each([
  ['count', [...a], 'value'],
  ['time', [...a].map((value, row) => `${Math.floor(row / 7)},${value}`), 't,value'],
])(
  '--replay %s resumes exactly where times do not tell rows apart',
  async (replay, lines, header) => {
    const args = [...WATCH, '--state', file(`${replay}.state`), '--replay', replay];
    const before = await runCli(args, text([header, ...lines.slice(0, 150)]));
    expect((await runCli(args, text([header]))).code).toBe(0);
    const after = await runCli(args, text([header, ...lines]));
    expect(
      eventsOf(before.stdout + after.stdout).map(({ start, score }) => [start, score]),
    ).toEqual(events.map(({ start, score }) => [start, score]));
  },
);

test('one time far ahead does not make the rows after a restart look old', async () => {
  const args = [...WATCH, '--state', file('ahead.state')];
  const spoilt = rows.with(20, `${Date.UTC(2042, 0)},${a[20]}`);
  const upTo = (end) => text(['time,load', ...spoilt.slice(0, end)]);
  const runs = [await runCli(args, upTo(50)), await runCli(args, csv(50, 150))];
  runs.push(await runCli(args, upTo(300)));
  expect(eventsOf(runs.map(({ stdout }) => stdout).join(''))).toEqual(events);
  expect(runs[2].stderr).toMatch(/From line 2, passing over.*150 rows passed over/s);
});

test.each([
  ['scattered', [20, 21, 35, 48]],
  ['in a burst up to the stop', [40, 41, 42, 43, 44, 45, 46, 47, 48, 49]],
])('times far ahead, %s, hide no row and double none', async (name, strays) => {
  const lines = rows.map((line, row) =>
    strays.includes(row) ? `${Date.UTC(2142, 0, row)},${a[row]}` : line,
  );
  const part = (from, to) => text(['time,load', ...lines.slice(from, to)]);
  const args = [...WATCH, '--state', file(`${name}.state`)];
  const runs = [await runCli(args, part(0, 50)), await runCli(args, part(50, 150))];
  runs.push(await runCli(args, part(0, 300)));
  expect(eventsOf(runs.map(({ stdout }) => stdout).join(''))).toEqual(events);
  expect(runs[2].stderr).toContain('300 rows scored so far; 150 rows passed over');
});

test.each([
  ['before the clocks go back', 102, 102],
  ['in the second pass', 104, 104],
  ['in the first pass, and fed from the start', 99, 0],
  ['in the second pass, and fed from the start', 104, 0],
])('a stop %s loses no row of the repeated hour', async (name, stop, resume) => {
  // Every ten minutes. Berlin's clocks show 02:00 at row 96 and again at row 102.
  const instants = times.map((_, row) => Date.UTC(2024, 9, 27, 1, 10 * (row - 102)));
  const values = spiky(3, 106);
  const lines = instants.map((time, row) => {
    const wall = new Date(time + (row < 102 ? 2 : 1) * 3.6e6).toISOString().slice(0, 16);
    return `${wall},${values[row]}`;
  });
  const args = [...WATCH, '--time-zone', 'Europe/Berlin', '--state', file(`${name}.state`)];
  await runCli(args, text(['time,load', ...lines.slice(0, stop)]));
  const { stdout, stderr } = await runCli(args, text(['time,load', ...lines.slice(resume)]));
  expect(eventsOf(stdout)).toMatchObject([{ start: 106, time: instants[106] }]);
  expect(stderr).toContain('300 rows scored so far');
  expect(stderr).not.toContain('late');
});

test('a full monitor warns once, and may keep the keys that it has', async () => {
  const full = [...WATCH, '--max-keys', '1'];
  const { stderr } = await runCli(full, jsonLines(0));
  expect(stderr.match(/warning: .*/g)).toEqual([expect.stringContaining('--when-full')]);
  const kept = await runCli([...full, '--when-full', 'keep'], jsonLines(0));
  expect(eventsOf(kept.stdout)).toEqual(keyedEvents.filter(({ key }) => key === 'a'));
  expect(kept.stderr).toContain('300 rows scored so far; 300 rows refused by --max-keys');
});

test.each([
  ['ensemble', () => ['--methods', 'ewma,pewma'], ['--methods', 'ewma,sd-ewma']],
  ['prediction-error', () => ['--forecaster', file('model')], ['--sigmas', '9']],
])('%s resumes under the command that began it', async (method, flags, others) => {
  if (method !== 'ensemble') await runCli(['forecast', '--save-model', file('model')], csv(0, 40));
  const args = ['watch', '-m', method, '--state', file(method)];
  await runCli([...args, ...flags()], csv(40, 150));
  const { stdout, code } = await runCli([...args, ...flags()], csv(150));
  expect([code, stdout]).toEqual([0, expect.stringContaining('2024-01-11 10:00:00  anomaly')]);
  expect((await runCli([...args, ...others], '')).stderr).toMatch(
    /made with --\w+ (3|\[\{"method")/,
  );
});

test('a state keeps its columns and its time zone', async () => {
  const local = times.map(
    (time, row) => `${new Date(time).toISOString().slice(0, 16)},x,${a[row]},1`,
  );
  const part = (from, to) => text(['at,shop,load,other', ...local.slice(from, to)]);
  const args = [...WATCH, '--state', file('kept.state')];
  const flags = ['--value', 'load', '--key', 'shop', '--time-zone', 'America/Bogota'];
  await runCli([...args, ...flags], part(0, 248));
  expect(eventsOf((await runCli(args, part(248))).stdout)).toMatchObject([
    { key: 'x', start: 250, time: times[250] + 5 * 3.6e6 },
  ]);
  const { stderr } = await runCli([...args, '--key', 'other'], part(0));
  expect(stderr).toContain('state is of load by shop, but the input has load by other');
  expect((await runCli(args, 'at,shop,load\n1,x,1\n')).stderr).toContain('state are dates');
});

test('text in a field that was empty at first costs no row', async () => {
  const lines = times.map((time, row) =>
    JSON.stringify({ time, load: a[row], error: a[row] > 20 ? 'timeout' : null }),
  );
  const { child, seen, ended } = startCli(WATCH);
  child.stdin.write(text(lines.slice(0, 1)));
  await until(() => expect(seen.stderr).toContain('Watching'));
  child.stdin.end(text(lines.slice(1)));
  const { stdout, code } = await ended;
  expect([code, eventsOf(stdout).map(({ start }) => start)]).toEqual([0, [100, 250]]);
});

test('a log may open with lines that lack the named field', async () => {
  const { child, seen, ended } = startCli([...WATCH, '--value', 'load']);
  child.stdin.write('{"msg":"starting"}\n'.repeat(10));
  await until(() => expect(seen.stderr).toContain('no line so far has "load"'));
  child.stdin.end(text([...a].map((load) => JSON.stringify({ load }))));
  expect(eventsOf((await ended).stdout).map(({ start }) => start)).toEqual([110, 260]);
});

test('lines in which it finds no number are warned of', async () => {
  const { child, seen, ended } = startCli(WATCH);
  child.stdin.write(text(times.slice(0, 10).map((time) => `load is ${time} now`)));
  await until(() => expect(seen.stderr).toMatch(/Still waiting.*--separator/));
  child.stdin.end();
  expect((await ended).code).toBe(1);
});

test('a separator at the end of each line makes no column', async () => {
  const { stdout } = await runCli(WATCH, csv(0).replaceAll('\n', ',\n'));
  expect(eventsOf(stdout)).toEqual(events);
});

function fixture(name) {
  copyFileSync('test/fixtures/snapshots/watch-1.bin', file(name));
  return file(name);
}

test('a state of format 1 resumes', async () => {
  const { stdout } = await runCli(
    ['watch', '--json', '--state', fixture('old.state')],
    jsonLines(0),
  );
  expect(eventsOf(stdout)).toEqual(keyedEvents.slice(1));
});

test.each([
  ['other settings', () => fixture('s'), ['--sigmas', '4'], 2, /made with --sigmas 5/],
  [
    'other columns',
    () => fixture('c'),
    [],
    2,
    /state is of load by host, but the input has load without/,
  ],
  [
    'a damaged state',
    () => file('d', readFileSync(fixture('d')).subarray(0, 99)),
    [],
    1,
    /truncated/,
  ],
])('%s: it refuses, and leaves the file alone', async (_, makeState, flags, exit, message) => {
  const state = makeState();
  const bytes = readFileSync(state);
  const { stderr, code } = await runCli(['watch', '--state', state, ...flags], csv(0));
  expect(stderr).toMatch(message);
  expect(code).toBe(exit);
  expect(readFileSync(state)).toEqual(bytes);
});

test('rows that are out of order are counted at the end', async () => {
  const { stderr } = await runCli(WATCH, text(['time,load', rows[0], rows[2], rows[1], rows[2]]));
  expect(stderr).toContain('4 rows scored so far; 2 rows late or repeated');
});

test('numbers stay in the unit of the first run, whatever a later one begins with', async () => {
  const cell = (row) => (row % 2 ? `${(900 + a[row]) / 1000} s` : `${900 + a[row]} ms`);
  const part = (from, to) =>
    text(['time,load', ...times.map((time, row) => `${time},${cell(row)}`).slice(from, to)]);
  const args = [...WATCH, '--state', file('units.state')];
  const runs = [await runCli(args, part(0, 151)), await runCli(args, part(151, 300))];
  const starts = eventsOf(runs[0].stdout + runs[1].stdout).map(({ start }) => start);
  expect(starts).toEqual(events.map(({ start }) => start));
});

test.each(['vmstat.txt', 'sar.txt'])('%s is followed line by line', async (name) => {
  const { child, seen, ended } = startCli(WATCH);
  const lines = readFileSync(`test/fixtures/exports/${name}`, 'utf8').trimEnd().split('\n');
  child.stdin.write(text(lines.slice(0, 4)));
  await until(() => expect(seen.stderr).toContain('Watching with'));
  child.stdin.end(text(lines.slice(4)));
  expect(await ended).toMatchObject({ code: 0, stderr: expect.stringContaining('12 rows scored') });
});

test('gzip is unpacked, and a workbook is refused', async () => {
  expect(eventsOf((await runCli(WATCH, gzipSync(csv(0, 300)))).stdout)).toEqual(events);
  const { stderr } = await runCli([...WATCH, 'test/fixtures/binary/1904.xlsx']);
  expect(stderr).toContain('spreadsheet, which cannot be followed');
});
