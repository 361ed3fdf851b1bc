// Drives the live page, and the report of a replay, in Chromium.
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import {
  eventually,
  ODD_TEXT,
  startFakePrometheus,
  startServe,
  startServer,
  wave,
} from '../adapters/support.js';
import { runCli, scratchFiles } from '../cli/support.js';
import { newPage } from './support.js';

const file = scratchFiles();
const TOKEN = 'a-token-for-the-page';

async function open(serve, options = {}, path = '/') {
  const page = await newPage((url) => url.startsWith(serve.url), options);
  await page.goto(serve.url + path);
  return page;
}

/** How many pixels of the chart have this colour of the theme. */
function ink(page, colour) {
  return page.locator('canvas').evaluate((canvas, name) => {
    const hex = getComputedStyle(canvas).getPropertyValue(`--${name}`);
    const rgb = hex.match(/\w\w/g).map((pair) => Number.parseInt(pair, 16));
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.filter(
      (_, at) =>
        at % 4 === 0 &&
        data[at + 3] > 0 &&
        rgb.every((part, i) => Math.abs(data[at + i] - part) < 6),
    ).length;
  }, colour);
}

test('the demo shows its incidents in every theme and width, and they can be searched, muted and judged', {
  timeout: 300_000,
}, async () => {
  const serve = await startServe(['--demo']);
  await serve.reaches('watching');
  for (const options of [{ colorScheme: 'dark' }, { viewport: { width: 360, height: 700 } }]) {
    const page = await open(serve, options);
    for (const colour of ['value', 'band', 'anomaly'])
      await eventually(async () => expect(await ink(page, colour)).toBeGreaterThan(50));
    expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(
      true,
    );
    await page.close();
  }

  const [{ id }] = await serve.get('/api/incidents?state=resolved');
  const linked = await open(serve, {}, `/#incident=${id}`);
  await linked
    .locator('#chart-title', { hasText: 'requests_per_second{service="search"}' })
    .waitFor();
  await linked.close();

  const page = await open(serve);
  const [current, past] = [page.locator('.incident.open'), page.locator('.incident.resolved')];
  const title = () => page.textContent('#chart-title');
  await eventually(async () => expect(await title()).toContain('service="checkout"'));
  expect([await current.count(), await past.count(), await page.title()]).toEqual([
    1,
    3,
    '(1) oddbeat',
  ]);

  await past.getByRole('button', { name: 'web-3' }).click();
  await eventually(async () => expect(await title()).toBe('cpu_percent{host="web-3"}'));
  await eventually(async () => expect(await ink(page, 'anomaly')).toBeGreaterThan(5000));

  await page.getByRole('searchbox').fill('ERRORS service=search');
  await eventually(async () => expect(await page.locator('#series tbody tr').count()).toBe(1));
  await page.locator('#series').getByRole('button').click();
  await eventually(async () => expect(await title()).toBe('errors_percent{service="search"}'));

  await past.first().getByRole('button', { name: 'Real' }).click();
  await past.first().getByRole('button', { name: 'Real', pressed: true }).waitFor();

  // The mute ends it, if a step closes before it is lifted.
  const card = page.locator(`.incident[data-id="${await current.getAttribute('data-id')}"]`);
  await current.getByRole('button', { name: 'Mute…' }).click();
  await page.getByRole('button', { name: 'Cancel' }).click();
  await current.getByRole('button', { name: 'Mute…' }).click();
  await page.selectOption('#mute-for', '4h');
  await page.getByRole('button', { name: 'Mute', exact: true }).click();
  await page.locator('.incident.muted').waitFor();
  const [mute, ...others] = await serve.get('/api/mutes');
  expect([mute.match, mute.labels, others]).toEqual([
    'latency_p95_ms',
    { service: 'checkout' },
    [],
  ]);
  expect((mute.until - mute.from) / 3_600_000).toBeCloseTo(4, 1);
  await page.getByRole('button', { name: 'Unmute' }).click();
  await page.getByRole('button', { name: 'Unmute' }).waitFor({ state: 'detached' });

  await card.getByRole('button', { name: 'Expected' }).click();
  await current.waitFor({ state: 'detached' });
  const verdicts = (await serve.get('/api/incidents?state=resolved')).map(
    ({ feedback }) => feedback,
  );
  expect(verdicts.filter(Boolean).sort()).toEqual(['expected', 'real']);
});

test("behind a token, the page follows the data, keeps labels as text, and refuses another site's requests", async () => {
  let broken = Infinity;
  const prometheus = await startFakePrometheus(() => [
    [{ host: ODD_TEXT }, (time) => (time > broken ? 900 : wave(time))],
  ]);
  const rules = [{ match: '*', limit: { above: 500 }, deviation: false }];
  const config = {
    prometheus: prometheus.url,
    queries: { load: 'load' },
    step: '1s',
    history: '5m',
    rules,
  };
  const serve = await startServe(['--config', file('config.json', JSON.stringify(config))], {
    ODDBEAT_TOKEN: TOKEN,
  });
  await serve.reaches('watching');
  const httpCredentials = { username: 'me', password: TOKEN };
  const page = await open(serve, { httpCredentials });
  await page.locator('canvas').waitFor();
  const firstView = await page.textContent('output');
  broken = Date.now();
  await page.locator('.incident.open').waitFor();
  await eventually(async () => expect(await page.textContent('output')).not.toBe(firstView));
  for (const part of ['.summary', '.members', '#chart-title', '#series']) {
    expect(await page.textContent(part)).toContain('<img src=x onerror=alert(1)></script>');
  }
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.content()).not.toContain(TOKEN);

  const site = await startServer(() => [200, '<p>Another site', { 'content-type': 'text/html' }]);
  const other = await page.context().newPage();
  await other.goto(site.url);
  await other.evaluate(async (url) => {
    const request = { method: 'POST', credentials: 'include', body: '{"for":"1h"}' };
    await fetch(url, { ...request, mode: 'no-cors' }).catch(() => {});
    await fetch(url, { ...request, headers: { 'content-type': 'application/json' } }).catch(
      () => {},
    );
  }, `${serve.url}/api/mutes`);
  expect(await serve.get('/api/mutes')).toEqual([]);

  page.removeAllListeners('console');
  await serve.stop();
  await page.getByText('this page is out of date').waitFor();
});

test("a replay's report draws each incident", async () => {
  const rows = Array.from(
    { length: 3000 },
    (_, i) =>
      `${new Date(i * 300_000 + 1.7e12).toISOString()},${wave(i * 300_000) * (i > 2900 && i < 2920 ? 3 : 1)}`,
  );
  await runCli([
    'replay',
    file('load.csv', `time,load\n${rows.join('\n')}`),
    '--report',
    file('replay.html'),
  ]);
  const { href } = pathToFileURL(file('replay.html'));
  const page = await newPage((url) => url === href);
  await page.goto(href);
  await eventually(async () => expect(await ink(page, 'anomaly')).toBeGreaterThan(50));
  expect(await page.textContent('.note')).toMatch(/^1 incident in 10 days of 1 series/);
});
