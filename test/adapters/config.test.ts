import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readConfigFile } from '../../lib/adapters/config/file.js';
import { readPrometheus, readServing, readWatch } from '../../lib/adapters/serve/config.js';
import { scratchFiles } from '../cli/support.js';

const file = scratchFiles();
const BASE = 'prometheus: http://127.0.0.1:1\nqueries: { load: node_load1 }\n';

/** Reads a config as `serve` does, and connects to nothing. */
async function read(content, environment = {}) {
  const config = await readConfigFile(file('oddbeat.yml', content));
  const watch = readWatch(config);
  return {
    ...watch,
    source: readPrometheus(config, watch, environment),
    ...readServing(config, environment),
  };
}

test('the defaults are loopback, a minute, and three weeks', async () => {
  expect(await read(`${BASE}rules:\n`)).toMatchObject({
    ...{ host: '127.0.0.1', port: 9464, token: undefined, sinks: [] },
    ...{ step: 60_000, history: 21 * 86_400_000, delay: 30_000, downAfter: 180_000 },
  });
});

test("the manual's config is valid", async () => {
  const [, example] = /```yaml\n(.*?)```/s.exec(readFileSync('docs/serve.md', 'utf8'));
  expect((await read(example, { SLACK_URL: 'https://chat.example/hook' })).sinks).toHaveLength(2);
});

const TEXT = `${BASE}holidays: [2026-12-25]\ntimeZone: Europe/Berlin\n`;
test.each([
  ['a byte order mark and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  [
    'JSON with tabs',
    JSON.stringify(
      {
        prometheus: { url: 'http://127.0.0.1:1' },
        queries: { load: 'node_load1' },
        holidays: ['2026-12-25'],
      },
      null,
      '\t',
    ),
  ],
])('it reads %s', async (_, content) => {
  const { queries, alerter } = await read(content);
  expect([[...queries], alerter.holidays]).toEqual([[['load', 'node_load1']], ['2026-12-25']]);
});

test('variables fill in servers, and leave PromQL alone', async () => {
  const variable = (name) => `\${${name}}`;
  const query = `label_replace(up, "a", "${variable('host')}", "b", "(?P<host>.*)")`;
  const content = `prometheus: http://${variable('HOST')}:1\nqueries:\n  up: ${query}\n`;
  const { source, queries, sinks } = await read(content, {
    HOST: 'localhost\n',
    ODDBEAT_WEBHOOK_URL: 'http://127.0.0.1:1',
  });
  expect([source.name, queries.get('up'), sinks.length]).toEqual([
    'Prometheus at http://localhost:1',
    query,
    1,
  ]);
  await expect(read(content)).rejects.toThrow(
    'prometheus: the environment variable HOST is not set',
  );
});

test.each([
  '0.0.0.0:9464',
  ':9464',
  '[::]:9464',
  '192.0.2.1:80',
  'ops.example:80',
  '127.0.0.1.example:80',
])('listening on %s needs a token', async (listen) => {
  const content = `${BASE}listen: '${listen}'`;
  await expect(read(content)).rejects.toThrow(/needs a token/);
  await expect(read(content, { ODDBEAT_TOKEN: 'short' })).rejects.toThrow(/at least 16 characters/);
  expect((await read(content, { ODDBEAT_TOKEN: 'x'.repeat(16) })).token).toHaveLength(16);
});

test.each(['80', "'localhost:80'", "'[::1]:80'", '127.0.0.2:80'])(
  'listening on %s does not',
  async (listen) => {
    expect(await read(`${BASE}listen: ${listen}`)).toMatchObject({ port: 80, token: undefined });
  },
);

test.each([
  ['', /^the file is empty/],
  ['SECRET', /^top level: expected settings/],
  [`${BASE}querys: {}`, /^unknown setting: expected one of .*received "querys"/],
  [`${BASE}queries: {}`, /^line 3, column 1: a key is given twice/],
  [`${BASE}token: "SECRET`, /^line 3, column \d+: a closing quote/],
  [`${BASE}rules:\n  - match: *_total`, /Put quotes around/],
  [`${BASE}rules:\n  - { match: load, direction: upp }`, /rules\[0\] \("load"\).*direction/],
  [`${BASE}rules:\n  - { match: load, aggregate: count }`, /rules\[0\]: option aggregate/],
  [`${BASE}step: 60`, /^step: .*'60s'/],
  [`${BASE}history: 21`, /^history: .*'21s'/],
  [`${BASE}listen: 127.0.0.1:99999`, /^option listen/],
  [`${BASE}webhook: [http://127.0.0.1:1, chat.example/SECRET]`, /^webhook 2: option url/],
  [
    `${BASE}alertmanager: { url: 'http://127.0.0.1:1', headers: SECRET }`,
    /^alertmanager: option headers/,
  ],
  [
    'prometheus: http://127.0.0.1:1\nqueries:\n  up: {job="a"}',
    /^query up: expected PromQL as text, in quotes/,
  ],
  ['prometheus: http://127.0.0.1:1\nqueries: { "a*": up }', /^name of a query/],
])('a bad config is refused by name, and no secret is quoted: %#', async (content, message) => {
  const error = await read(content).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringMatching(message) });
  expect(error.message).not.toContain('SECRET');
});
