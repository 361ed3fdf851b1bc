// HTTP for the page, its API and /metrics.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { OddbeatError } from '../../core/errors.js';
import { isRecord } from '../../core/options.js';
import { SECOND } from '../../time/duration.js';
import { listenAt } from '../http/listen.js';
import { checkAccess, Refusal } from './access.js';
import type { Serving } from './config.js';
import type { Log } from './log.js';
import { json, type Reply, ROUTES } from './routes.js';
import type { Service } from './service.js';

const MOST_BODY_BYTES = 16 * 1024;
const MOST_CONNECTIONS = 256;
const REQUEST_TIMEOUT = 10 * SECOND;
const COMMON_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

export interface Listener {
  url: string;
  close(): void;
}

async function readBody(request: IncomingMessage): Promise<Record<string, unknown>> {
  // Another site's page cannot send this type without leave, which we never give.
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new Refusal(415, 'Send JSON, with the header Content-Type: application/json');
  }
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MOST_BODY_BYTES) {
      throw new Refusal(413, `A body may have ${MOST_BODY_BYTES} bytes`, { connection: 'close' });
    }
    chunks.push(chunk);
  }
  try {
    const body: unknown = JSON.parse(Buffer.concat(chunks).toString());
    if (isRecord(body)) return body;
  } catch {}
  throw new Refusal(400, 'The body is not a JSON object');
}

async function answer(
  request: IncomingMessage,
  service: Service,
  serving: Serving,
): Promise<Reply> {
  const [, path, search] = /^([^?]*)\??(.*)$/s.exec(request.url ?? '') as RegExpExecArray;
  // A supervisor has no token. This says nothing of the series.
  if (path === '/healthz') return json({ status: service.status().phase });
  checkAccess(request, serving);
  const [, head, id = '', tail] = /^(\/api\/\w+\/)([^/]+)(.*)$/.exec(path) ?? [];
  const methods = ROUTES.get(head ? `${head}:id${tail}` : path);
  if (!methods) throw new Refusal(404, 'There is no such path');
  const method = (request.method === 'HEAD' ? 'GET' : request.method) as keyof typeof methods;
  const handle = methods[method];
  if (!handle) {
    const allow = Object.keys(methods).join(', ');
    throw new Refusal(405, `This path takes ${allow}`, { allow });
  }
  const body = method === 'POST' ? await readBody(request) : {};
  return handle({ service, query: new URLSearchParams(search), id, body });
}

function send(response: ServerResponse, status: number, { text, headers }: Reply): void {
  response.writeHead(status, { ...COMMON_HEADERS, ...headers }).end(text);
}

export async function listen(service: Service, serving: Serving, log: Log): Promise<Listener> {
  function refusalOf(error: unknown, request: IncomingMessage): Refusal {
    if (error instanceof Refusal) return error;
    if (error instanceof OddbeatError) return new Refusal(400, error.message);
    if (!request.errored)
      log.warn(`A request failed: ${error instanceof Error ? error.stack : error}`);
    return new Refusal(500, 'The request failed. The log of oddbeat serve says why');
  }
  const limits = { requestTimeout: REQUEST_TIMEOUT, connectionsCheckingInterval: REQUEST_TIMEOUT };
  const server = createServer(limits, async (request, response) => {
    try {
      send(response, 200, await answer(request, service, serving));
    } catch (error) {
      const { status, message, headers } = refusalOf(error, request);
      const reply = json({ error: message });
      send(response, status, { ...reply, headers: { ...reply.headers, ...headers } });
    }
  });
  server.maxConnections = MOST_CONNECTIONS;
  const url = await listenAt(server, serving);
  server.on('error', ({ message }) => log.warn(`The server: ${message}`));
  return {
    url: `${url}/`,
    close(): void {
      server.close();
      server.closeAllConnections();
    },
  };
}
