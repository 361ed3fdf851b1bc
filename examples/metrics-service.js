// An HTTP service that scores posted metrics, and carries on where it was after a restart.
//
//   STATE_FILE=monitor.bin PORT=8080 node examples/metrics-service.js
//   curl localhost:8080/points -d '[{ "key": "api.latency", "value": 42 }]'
//   curl localhost:8080/stats
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createMonitor, OddbeatError, restoreMonitor } from 'oddbeat';

const { STATE_FILE = 'monitor.bin', PORT = '8080', SAVE_MS = '10000' } = process.env;
const LARGEST_BODY = 10_000_000;

const monitor = existsSync(STATE_FILE)
  ? restoreMonitor(readFileSync(STATE_FILE))
  : createMonitor({ method: 'pewma', maxIdleMs: 24 * 3_600_000, late: 'skip' });

// Renaming is atomic, so a crash leaves the old state or the new, never half of one.
function save() {
  writeFileSync(`${STATE_FILE}.new`, monitor.snapshot(), { flush: true });
  renameSync(`${STATE_FILE}.new`, STATE_FILE);
}

async function readPoints(request) {
  let body = '';
  for await (const chunk of request.setEncoding('utf8')) {
    body += chunk;
    if (body.length > LARGEST_BODY) throw new SyntaxError('The body is too large');
  }
  const points = JSON.parse(body);
  if (Array.isArray(points) && points.every((point) => point instanceof Object)) return points;
  throw new SyntaxError('Expected a list of { key, value, time }');
}

async function answer(request) {
  const route = `${request.method} ${request.url}`;
  if (route === 'GET /stats') return [200, monitor.stats()];
  if (route !== 'POST /points') return [404, { error: 'POST /points or GET /stats' }];
  const points = await readPoints(request);
  const field = (name) => points.map((point) => point[name]);
  const times = points.some((point) => 'time' in point) ? field('time') : undefined;
  const { scores, events } = monitor.pushMany(field('key'), field('value'), times);
  return [200, { scores: [...scores], events }];
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch((error) => {
    const badRequest = error instanceof OddbeatError || error instanceof SyntaxError;
    return [badRequest ? 400 : 500, { error: error.message }];
  });
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
});

setInterval(save, Number(SAVE_MS)).unref();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(save));
server.listen(Number(PORT), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
