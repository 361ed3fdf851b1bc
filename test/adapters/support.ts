import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { CLI } from '../cli/support.js';
import { startProcess } from '../support/processes.js';

export function eventually(check) {
  return vi.waitFor(check, { timeout: 90_000, interval: 20 });
}

/** A server on loopback. `answer` gets each request, and gives `[status, body, headers]` or never ends. */
export async function startServer(answer) {
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const [status, reply = '', replyHeaders = {}] = await answer({ url, headers, body });
    response.writeHead(status, replyHeaders);
    response.end(typeof reply === 'string' ? reply : JSON.stringify(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const stop = () => {
    server.close();
    server.closeAllConnections();
  };
  onTestFinished(stop);
  const resume = () => once(server.listen(port, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${port}`, port, stop, resume };
}

/** Keeps each request in `requests`, and the JSON of those that it accepts in `bodies`. */
export async function startReceiver() {
  const receiver = { requests: [], bodies: [], answer: () => [200] };
  const server = await startServer(async (request) => {
    receiver.requests.push(request);
    const reply = await receiver.answer(request);
    if (reply[0] === 200) receiver.bodies.push(JSON.parse(request.body));
    return reply;
  });
  return Object.assign(receiver, server);
}

/** Answers range queries as Prometheus does. `seriesOf(query)` gives `[labels, valueAt]` pairs. */
export async function startFakePrometheus(seriesOf) {
  const prometheus = { requests: [], refuse: () => undefined };
  const server = await startServer(({ body, headers }) => {
    const { query, ...seconds } = Object.fromEntries(new URLSearchParams(body));
    const [start, end, step] = ['start', 'end', 'step'].map((name) =>
      Math.round(1000 * seconds[name]),
    );
    const request = { query, start, end, step, headers, count: (end - start) / step + 1 };
    prometheus.requests.push(request);
    const refusal = prometheus.refuse(request);
    if (refusal) return refusal;
    const result = (query === '1' ? [] : seriesOf(query)).flatMap(([metric, valueAt]) => {
      const values = [];
      for (let time = start; time <= end; time += step) {
        const value = valueAt(time);
        if (value !== undefined) values.push([time / 1000, String(value)]);
      }
      return values.length > 0 ? [{ metric, values }] : [];
    });
    return [200, { status: 'success', data: { resultType: 'matrix', result } }];
  });
  return Object.assign(prometheus, server);
}

export function prometheusError(status, errorType, error) {
  return [status, { status: 'error', errorType, error }];
}

/** Starts `oddbeat serve` on a free port. */
export async function startServe(args, env = {}) {
  const serve = startProcess(process.execPath, [CLI, 'serve', '--listen', '127.0.0.1:0', ...args], {
    env: { ...process.env, ...env },
  });
  const [, url] = await serve.printed(/Serving (\S+)\/\n/);
  const headers = env.ODDBEAT_TOKEN ? { authorization: `Bearer ${env.ODDBEAT_TOKEN}` } : {};
  const get = async (path) => (await fetch(url + path, { headers })).json();
  const reaches = (phase) =>
    eventually(async () => {
      const { status } = await get('/healthz');
      if (status !== phase) throw new Error(`serve is ${status}:\n${serve.output()}`);
    });
  return { ...serve, url, get, reaches };
}

/** The same for the same time, between -1 and 1. */
export function jitter(time, seed = 0) {
  return (Math.sin((time % 1e9) * 12.9898e-2 + seed * 78.233) * 43758.5453) % 1;
}

/** A daily wave around `level`, with a little noise. */
export function wave(time, seed = 0, level = 100) {
  return (
    level * (1 + 0.3 * Math.sin((2 * Math.PI * time) / 86_400_000) + 0.02 * jitter(time, seed))
  );
}

export const ODD_TEXT =
  '<img src=x onerror=alert(1)></script> "q" \\ \n <!channel> @all [a](b) 東京';
