import { join } from 'node:path';
import { createAlerter, loadAlerter } from 'oddbeat/alerts';
import { expect, test, vi } from 'vitest';
import { scratchFolder, startProcess } from '../support/processes.js';

const STEP = 500;

async function startService(stateFile) {
  const env = { ...process.env, STATE_FILE: stateFile, PORT: '0', STEP: `${STEP}ms` };
  const service = startProcess(process.execPath, ['examples/metrics-service.js'], { env });
  const [url] = await service.printed(/http:\S+/);
  return { ...service, get: (path) => fetch(url + path) };
}

/** The state of a service that has long had no errors. */
async function saveQuietPast(stateFile) {
  const alerter = createAlerter({ step: STEP, rules: [{ match: '*', aggregate: 'sum' }] });
  const times = Array.from({ length: 2 * 172_800 }, (_, i) => Date.now() - (i + 1) * STEP);
  alerter.backfill('http.errors', { route: '/quote' }, { values: times.map(() => 0), times });
  await alerter.save(stateFile);
  await alerter.close();
}

test('the example service reports its own errors, and knows the incident after a restart', async () => {
  const stateFile = join(scratchFolder(), 'alerter.bin');
  const fresh = await startService(stateFile);
  expect(await (await fresh.get('/quote')).json()).toEqual({ price: 42 });
  expect((await fresh.get('/nowhere')).status).toBe(404);
  expect(await fresh.stop('SIGTERM')).toBe(0);

  await saveQuietPast(stateFile);
  const first = await startService(stateFile);
  const [incident] = await vi.waitFor(
    async () => {
      await Promise.all(
        Array.from({ length: 20 }, async () => (await first.get('/quote?fail')).text()),
      );
      const open = await (await first.get('/incidents')).json();
      expect(open).not.toEqual([]);
      return open;
    },
    { timeout: 60_000 },
  );
  await first.printed(/opened: http\.errors\{route="\/quote"\} sum is \d+/);
  expect(await first.stop('SIGTERM')).toBe(0);

  const restored = await loadAlerter(stateFile, { clock: 'data' });
  const known = ['open', 'resolved'].flatMap((state) => restored.incidents({ state }));
  expect(known.map(({ id }) => id)).toContain(incident.id);
});
