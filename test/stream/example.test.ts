import { join } from 'node:path';
import { createDetector } from 'oddbeat';
import { expect, test } from 'vitest';
import { scratchFolder, startProcess } from '../support/processes.js';
import { noise } from '../support/series.js';

async function startService(stateFile) {
  const env = { ...process.env, STATE_FILE: stateFile, PORT: '0' };
  const service = startProcess(process.execPath, ['examples/metrics-service.js'], { env });
  const [url] = await service.printed(/http:\S+/);
  const post = (body) => fetch(`${url}/points`, { method: 'POST', body: JSON.stringify(body) });
  return { ...service, url, post };
}

test('the example service scores on after a restart as if there had been none', async () => {
  const stateFile = join(scratchFolder(), 'monitor.bin');
  const values = noise(120).fill(30, 110, 111);
  const points = Array.from(values, (value, time) => ({ key: 'latency', value, time }));

  const first = await startService(stateFile);
  expect((await first.post(points.slice(0, 100))).status).toBe(200);
  expect((await first.post([{ key: 'latency', value: 'high' }])).status).toBe(400);
  expect((await first.post([42])).status).toBe(400);
  expect(await first.stop('SIGTERM')).toBe(0);

  const second = await startService(stateFile);
  const { scores, events } = await (await second.post(points.slice(100))).json();
  const unbroken = createDetector({ method: 'pewma' }).pushMany(values);
  expect(scores).toEqual([...unbroken.scores.slice(100)]);
  expect(events).toContainEqual(expect.objectContaining({ key: 'latency', start: 110 }));
  expect(await (await fetch(`${second.url}/stats`)).json()).toMatchObject({ points: 120 });
});
