// An ordinary HTTP service that watches its own latency and errors, and remembers across restarts.
//
//   STATE_FILE=alerter.bin PORT=8080 node examples/metrics-service.js
//   curl localhost:8080/quote
//   curl localhost:8080/incidents
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { createAlerter, loadAlerter } from 'oddbeat/alerts';

const { STATE_FILE = 'alerter.bin', PORT = '8080', STEP = '1m' } = process.env;

const options = {
  step: STEP,
  rules: [
    { match: 'http.duration', aggregate: 'p95', direction: 'up', minRatio: 1.5, groupBy: [] },
    { match: 'http.errors', aggregate: 'sum', direction: 'up', minChange: 3, groupBy: [] },
  ],
  onNotice: ({ change, incident }) => console.log(`${change}: ${incident.summary}`),
};
const alerter = existsSync(STATE_FILE)
  ? await loadAlerter(STATE_FILE, options)
  : createAlerter(options);

const routes = new Map([
  ['/quote', quote],
  ['/incidents', () => alerter.incidents()],
  ['/stats', () => alerter.stats()],
]);

// Stands in for real work. Try /quote?delay=500 and /quote?fail once it has learned what is normal.
async function quote(query) {
  await sleep(Math.min(Number(query.get('delay')) || 5, 5000));
  if (query.has('fail')) throw new Error('The price list is not available');
  return { price: 42 };
}

const server = createServer(async (request, response) => {
  const [route, query] = request.url.split('?');
  const answer = routes.get(route);
  if (!answer) return response.writeHead(404).end();

  const started = performance.now();
  response.setHeader('content-type', 'application/json');
  try {
    response.end(JSON.stringify(await answer(new URLSearchParams(query))));
  } catch (error) {
    response.writeHead(500).end(JSON.stringify({ error: error.message }));
  }
  alerter.record('http.duration', performance.now() - started, { route });
  alerter.record('http.errors', response.statusCode >= 500 ? 1 : 0, { route });
});

const save = () => alerter.save(STATE_FILE).catch((error) => console.error(error.message));
setInterval(save, 5 * 60_000).unref();
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => server.close(() => alerter.close().then(save)));
}
server.listen(Number(PORT), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
