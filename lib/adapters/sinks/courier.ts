// When a sink posts: soon after a notice, again after a failure, and once more as it closes.
import type { Warning } from '../../core/context.js';
import { integer } from '../../core/options.js';
import { type Duration, durationOption, HOUR, MINUTE, SECOND } from '../../time/duration.js';
import { backOff } from '../http/back-off.js';
import { type Endpoint, RequestFailure } from '../http/endpoint.js';
import { headersOption, tokenOption } from '../http/options.js';

const LONGEST_ANSWER = 2 ** 20;

/** The options that both sinks have. */
export interface DeliveryOptions {
  /** Sent as `Authorization: Bearer …`. A user and password in the URL are sent as Basic. */
  token?: string | undefined;
  headers?: Readonly<Record<string, string>> | undefined;
  /** The longest that one request may take. The default is 10 seconds. */
  timeout?: Duration | undefined;
  /** Quick retries after a network error, a 429 or a 5xx. The default is 3. */
  retries?: number | undefined;
  /** The time between tries once the retries are used up, and between re-sends to Alertmanager. The default is a minute. */
  resendEvery?: Duration | undefined;
  /** The most messages that wait for a receiver that is down. The default is 1,000. */
  maxQueued?: number | undefined;
}

export const deliverySpecs = {
  token: tokenOption,
  headers: headersOption,
  timeout: durationOption({ help: '', default: 10 * SECOND, max: HOUR }),
  retries: integer({ help: '', min: 0, max: 20, default: 3 }),
  resendEvery: durationOption({ help: '', default: MINUTE, min: 10, max: HOUR }),
  maxQueued: integer({ help: '', min: 1, max: 1_000_000, default: 1000 }),
};

export interface Route {
  endpoint: Endpoint;
  retries: number;
  resendEvery: number;
  timeout: number;
  /** Posts all that is due, through `Courier.post`, and throws what that throws. */
  deliver(): Promise<void>;
  warn(warning: Warning): void;
}

export class Courier {
  readonly #route: Route;
  readonly #stop = new AbortController();
  #failures = 0;
  #lastRefusal = '';
  #due = false;
  #closed = false;
  #running: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(route: Route) {
    this.#route = route;
  }

  /** Has `deliver` run soon. It never runs twice at once, nor before a wait after a failure is over. */
  wake(): void {
    this.#due = true;
    if (this.#running || this.#retry || this.#closed) return;
    // Notices that come together are then seen together.
    this.#running = new Promise((resolve) => setImmediate(resolve)).then(async () => {
      while (this.#due && !this.#retry && !this.#closed) await this.#attempt();
      this.#running = undefined;
    });
  }

  /** Gives false if the receiver refuses the body for good, and throws if it may yet take it. */
  async post(body: unknown, headers: Record<string, string> = {}): Promise<boolean> {
    const { endpoint, warn } = this.#route;
    const answer = await endpoint.post(
      JSON.stringify(body),
      { 'content-type': 'application/json', ...headers },
      LONGEST_ANSWER,
      this.#stop.signal,
    );
    if (answer.status < 300) {
      this.#lastRefusal = '';
      return true;
    }
    const failure = endpoint.failure(answer);
    if (failure.isTransient) throw failure;
    if (failure.message !== this.#lastRefusal)
      warn({ code: 'SINK_REFUSED', message: failure.message });
    this.#lastRefusal = failure.message;
    return false;
  }

  /** Makes a last try, and ends within one time-out. It never rejects. */
  async close(): Promise<void> {
    this.#closed = true;
    const deadline = setTimeout(() => this.#stop.abort(), this.#route.timeout);
    await this.#running;
    clearTimeout(this.#retry);
    if (this.#due) await this.#attempt();
    clearTimeout(deadline);
    if (!this.#due) return;
    const message = `${this.#route.endpoint.name} did not get the last notices before closing`;
    this.#route.warn({ code: 'SINK_DOWN', message });
  }

  async #attempt(): Promise<void> {
    const { endpoint, deliver, retries, resendEvery, warn } = this.#route;
    this.#due = false;
    try {
      await deliver();
      if (this.#failures > retries)
        warn({ code: 'SINK_BACK', message: `${endpoint.name} is back` });
      this.#failures = 0;
    } catch (error) {
      this.#due = true;
      if (this.#closed) return;
      this.#failures++;
      if (this.#failures === retries + 1) {
        const message = `${(error as Error).message}. It will get the open incidents when it is back`;
        warn({ code: 'SINK_DOWN', message });
      }
      const usual = this.#failures > retries ? resendEvery : backOff(this.#failures, resendEvery);
      const asked = error instanceof RequestFailure ? Math.min(error.retryAfter, resendEvery) : 0;
      const again = (): void => {
        this.#retry = undefined;
        this.wake();
      };
      this.#retry = setTimeout(again, Math.max(usual, asked)).unref();
    }
  }
}
