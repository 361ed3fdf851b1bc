// Requests to one server, with a time-out, a limit on the answer, and no secret in any message.
import { formatDuration } from '../../time/duration.js';

/** Shorter header values, such as a tenant's number, would match innocent text. */
const SHORTEST_SECRET = 6;
const LONGEST_QUOTE = 2000;

export interface EndpointSettings {
  url: string;
  token?: string | undefined;
  headers?: Readonly<Record<string, string>> | undefined;
  timeout: number;
}

export interface Answer {
  status: number;
  /** Undefined if the body is longer than was allowed. */
  text: string | undefined;
  /** The wait that the server asks for, in milliseconds. */
  retryAfter: number;
}

/** Users see only its message. Every `OddbeatError` is an instance of any subclass, so it is none. */
export class RequestFailure extends Error {
  /** Whether the same request may yet succeed. */
  readonly isTransient: boolean;
  readonly retryAfter: number;

  constructor(message: string, isTransient: boolean, retryAfter = 0) {
    super(message);
    this.isTransient = isTransient;
    this.retryAfter = retryAfter;
  }
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function readBody({ body }: Response, mostBytes: number): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > mostBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** fetch says only "fetch failed", and keeps the reason in its cause. */
function networkProblem(error: unknown): string {
  const { cause, message } = error as Error;
  const reason = cause instanceof AggregateError ? cause.errors[0] : cause;
  return (reason instanceof Error && reason.message) || message;
}

export class Endpoint {
  /** How messages call the server. The path is left out, as that of a chat's webhook is its key. */
  readonly name: string;
  /** The URL without a user or a password. */
  readonly url: URL;
  readonly #headers: Headers;
  readonly #timeout: number;
  readonly #secrets: string[];

  /** `path` goes after the URL's own, which may be the prefix of a proxy. */
  constructor(service: string, { url, token, headers, timeout }: EndpointSettings, path = '') {
    this.url = new URL(url);
    const [user, password] = [this.url.username, this.url.password].map(decoded);
    this.url.username = '';
    this.url.password = '';
    this.name = `${service} at ${this.url.origin}`;
    this.#timeout = timeout;
    this.#headers = new Headers(headers);
    if (user || password) {
      const pair = Buffer.from(`${user}:${password}`).toString('base64');
      this.#headers.set('authorization', `Basic ${pair}`);
    }
    if (token !== undefined) this.#headers.set('authorization', `Bearer ${token}`);

    const { pathname, searchParams } = this.url;
    const suspects = [
      ...[...this.#headers.values()].map((value) => value.replace(/^(basic|bearer) /i, '')),
      ...searchParams.values(),
      ...(path === '' ? [pathname, pathname.split('/').at(-1) ?? ''] : []),
    ];
    this.#secrets = [
      ...suspects.filter(({ length }) => length >= SHORTEST_SECRET),
      ...[password, token ?? ''].filter(Boolean),
    ].sort((left, right) => right.length - left.length);
    if (path !== '' && !pathname.endsWith(path)) {
      this.url.pathname = pathname.replace(/\/+$/, '') + path;
    }
  }

  /** Text from the server, which may echo the request. */
  redact(text: string): string {
    return this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, '[hidden]'), text);
  }

  /** Throws a `RequestFailure` only if no answer comes. */
  async post(
    body: string,
    headers: Record<string, string>,
    mostBytes: number,
    signal?: AbortSignal,
  ): Promise<Answer> {
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, this.#timeout).unref();
    signal?.addEventListener('abort', abort);
    try {
      signal?.throwIfAborted();
      const response = await fetch(this.url, {
        method: 'POST',
        headers: { 'user-agent': 'oddbeat', ...headers, ...Object.fromEntries(this.#headers) },
        body,
        // Following would hand our headers to another server, and turn the POST into a GET.
        redirect: 'manual',
        signal: controller.signal,
      });
      const retryAfter = 1000 * Number(response.headers.get('retry-after')) || 0;
      return { status: response.status, text: await readBody(response, mostBytes), retryAfter };
    } catch (error) {
      signal?.throwIfAborted();
      const problem = controller.signal.aborted
        ? `did not answer within ${formatDuration(this.#timeout)}`
        : `cannot be reached: ${this.redact(networkProblem(error))}`;
      throw new RequestFailure(`${this.name} ${problem}`, true);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }

  /** Words an answer that is no success. `reason` is the server's own, if it could be read. */
  failure({ status, text = '', retryAfter }: Answer, reason?: string): RequestFailure {
    let said = this.redact(reason ?? text).trim();
    if (reason === undefined && said.length > LONGEST_QUOTE) {
      said = `${said.slice(0, LONGEST_QUOTE)}…`;
    }
    if (status >= 300 && status < 400)
      said = 'a redirect, which is not followed. Give the final URL';
    const isTransient = status === 429 || status >= 500;
    const message = `${this.name} answered ${status}${said && `: ${said}`}`;
    return new RequestFailure(message, isTransient, retryAfter);
  }
}
