// Drives the report in Chromium, which CHROMIUM names or the PATH has.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { detectSync } from 'oddbeat';
import { htmlReport, svgChart } from 'oddbeat/report';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../support/processes.js';
import { eventful, hourly, noise } from '../support/series.js';

const executablePath =
  process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
afterAll(() => browser.close());

/** The test fails if the page logs an error, opens a dialog or asks for any other file. */
async function open(file, colorScheme = 'light') {
  const page = await browser.newPage({ colorScheme, viewport: { width: 1200, height: 900 } });
  const url = pathToFileURL(file).href;
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
  page.on('dialog', (dialog) => troubles.push(dialog.message()));
  page.on('request', (request) => request.url() !== url && troubles.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });
  await page.goto(url);
  return page;
}

function saved(name, content) {
  const file = join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

/** The rows in view. */
async function view(page) {
  return (await page.textContent('output')).match(/\d+/g).map(Number);
}

/** How many pixels in the top third of the first chart's plotting area have the colour of values. */
function inkAtTop(page) {
  return page
    .locator('canvas')
    .first()
    .evaluate((canvas) => {
      const { data } = canvas
        .getContext('2d')
        .getImageData(90, 0, canvas.width - 90, canvas.height / 3);
      let count = 0;
      for (let i = 0; i < data.length; i += 4)
        if (data[i + 2] > data[i] + 80 && data[i + 3] > 100) count++;
      return count;
    });
}

const values = eventful();
const detection = detectSync(values, { method: 'pewma' });

test('zooms by dragging and by its buttons, and goes to an event that is clicked', async () => {
  const page = await open(saved('report.html', htmlReport({ input: values, detection })));
  const box = await page.locator('.u-over').first().boundingBox();
  const at = (row) => [box.x + (box.width * row) / 719, box.y + 50];
  expect(await view(page)).toEqual([0, 719]);

  await page.mouse.move(...at(100));
  await expect.poll(() => page.textContent('.reading')).toMatch(/^100 · expected .* · value /);
  await page.mouse.down();
  await page.mouse.move(...at(200), { steps: 4 });
  await page.mouse.up();
  const [from, to] = await view(page);
  expect(Math.abs(from - 100) + Math.abs(to - 200)).toBeLessThanOrEqual(2);

  await page.getByText('Zoom out').click();
  expect((await view(page))[1]).toBeGreaterThan(240);
  await page.mouse.dblclick(...at(5));
  expect(await view(page)).toEqual([0, 719]);

  await page.mouse.click(...at(288));
  expect(await view(page)).toEqual([228, 348]);
  const last = detection.events.at(-1);
  await page.locator('tbody tr').last().click();
  expect(await view(page)).toEqual([last.start - 60, last.end + 60]);
});

test('shows one spike in a million points', async () => {
  const long = noise(1e6).fill(40, 654_321, 654_322);
  const page = await open(saved('long.html', htmlReport({ input: long })));
  await expect.poll(() => inkAtTop(page)).toBeGreaterThan(50);
  await page.getByText('Zoom in').click();
  expect(await view(page)).toEqual([250_000, 749_999]);
  expect(await inkAtTop(page)).toBeGreaterThan(50);
});

test('follows a dark preference', async () => {
  const page = await open(saved('report.html', htmlReport({ input: values })), 'dark');
  const ground = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  expect(ground).toBe('rgb(20, 23, 28)');
});

test("shows users' text as text, in the page and in the picture", async () => {
  const name = '</script><img src=x onerror=alert(1)>&amp;';
  const input = { columns: { [name]: values } };
  const content = { name, input, detection: detectSync(input, { method: 'pewma' }) };
  const page = await open(saved('report.html', htmlReport(content, { title: name })));
  for (const part of ['h1', 'h2', 'figcaption strong', 'tbody tr']) {
    expect(await page.textContent(part)).toContain(name);
  }
  const picture = await open(saved('chart.svg', svgChart(content)));
  expect(await picture.locator('text').first().textContent()).toBe(name);
  expect(await picture.locator('parsererror').count()).toBe(0);
});

test.each([
  ['detect', [], /\d+ events?/],
  ['repair', [], /\d+ changes?/],
  ['forecast', ['--horizon', '12', '--model', 'ets'], /12 steps ahead/],
  ['compare', ['--methods', 'ewma,pewma'], /Ranking/],
])('oddbeat %s writes a report that opens', async (command, flags, heading) => {
  const rows = hourly(720).map((time, row) => `${time},${values[row]},${Number(row === 288)}`);
  const file = saved('load.csv', ['time,load,label', ...rows].join('\n'));
  const report = `${file}.html`;
  const args = ['dist/esm/cli.js', command, file, ...flags, '--report', report];
  execFileSync(process.execPath, args, { stdio: 'pipe' });
  const page = await open(report);
  expect(await page.textContent('h3')).toMatch(heading);
  if (command !== 'compare') await expect.poll(() => inkAtTop(page)).toBeGreaterThan(0);
});
