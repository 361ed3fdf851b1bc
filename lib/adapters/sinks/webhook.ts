// A sink that posts each notice once, in order, and makes up for those that it had to drop.
import type { Notice, Sink, SinkContext } from '../../alerts/types.js';
import { choice, option, type ReadOptions, readOptions } from '../../core/options.js';
import { Endpoint } from '../http/endpoint.js';
import { required, urlOption } from '../http/options.js';
import { Courier, type DeliveryOptions, deliverySpecs } from './courier.js';
import { Receipts } from './receipts.js';
import { chatText } from './wording.js';

const CHANGES = ['opened', 'updated', 'resolved'] as const;
/** One incident that fails may be at fault itself. With two, the receiver is taken to be down. */
const FAILURES_PER_ROUND = 2;

export interface WebhookOptions extends DeliveryOptions {
  url: string;
  /** `json`, the default, posts the notice. `text` posts `{ text }`, as chat tools take it. */
  format?: 'json' | 'text' | undefined;
  /** What to post. The default is every change for `json`, and no updates for `text`. */
  changes?: readonly Notice['change'][] | undefined;
  /** The page that a `text` links to. */
  externalUrl?: string | undefined;
}

function isChanges(value: unknown): value is readonly Notice['change'][] {
  return Array.isArray(value) && value.length > 0 && value.every((one) => CHANGES.includes(one));
}

const specs = {
  url: urlOption,
  format: choice(['json', 'text'], { help: '', default: 'json' }),
  changes: option('list', "a list of 'opened', 'updated' or 'resolved'", isChanges, { help: '' }),
  externalUrl: urlOption,
  ...deliverySpecs,
};

function keyOf({ change, incident }: Pick<Notice, 'change' | 'incident'>): string {
  return `${incident.id} ${change}`;
}

export class WebhookSink implements Sink {
  readonly endpoint: Endpoint;
  /** What the receiver has taken. Without saved ones, it is taken to know the restored incidents. */
  receipts: Receipts | undefined;
  readonly #settings: ReadOptions<typeof specs>;
  readonly #changes: readonly Notice['change'][];
  /** Oldest first. An update replaces the one that still waits. */
  readonly #queue = new Map<string, Notice>();
  #link: { context: SinkContext; courier: Courier; receipts: Receipts } | undefined;
  #hasDropped = false;

  constructor(options: WebhookOptions) {
    this.#settings = readOptions('webhook', specs, options);
    const { format, changes } = this.#settings;
    const url = required(this.#settings.url, 'option url', urlOption.expected);
    this.endpoint = new Endpoint('The webhook', { ...this.#settings, url });
    this.#changes = changes ?? (format === 'json' ? CHANGES : ['opened', 'resolved']);
  }

  start(context: SinkContext): void {
    const receipts =
      this.receipts ?? new Receipts(context.incidents().map(({ id }) => [id, 'opened']));
    const courier: Courier = new Courier({
      ...this.#settings,
      endpoint: this.endpoint,
      warn: (warning) => context.warn(warning),
      deliver: () => this.#deliver(context, courier, receipts),
    });
    this.#link = { context, courier, receipts };
    this.#queueMissed(context, receipts);
    if (this.#queue.size > 0) courier.wake();
  }

  notify(notice: Notice): void {
    if (!this.#link) return;
    const { context, courier, receipts } = this.#link;
    const queue = this.#queue;
    if (notice.change === 'updated' && !this.#changes.includes('updated')) return;
    if (receipts.covers(notice)) return;
    if (notice.change === 'resolved') queue.delete(keyOf({ ...notice, change: 'updated' }));
    queue.set(keyOf(notice), notice);
    if (queue.size > this.#settings.maxQueued) {
      const [oldest] = queue.keys();
      queue.delete(oldest);
      if (!this.#hasDropped) {
        const message = `${this.endpoint.name} is over ${this.#settings.maxQueued} notices behind, so the oldest are dropped. It will still get every open incident`;
        context.warn({ code: 'SINK_OVERFLOW', message });
      }
      this.#hasDropped = true;
    }
    courier.wake();
  }

  async close(): Promise<void> {
    await this.#link?.courier.close();
  }

  /** Queues what the receiver lacks to know which incidents are open. */
  #queueMissed(context: SinkContext, receipts: Receipts): void {
    const open = context.incidents().filter(({ id }) => receipts.of(id) === undefined);
    const over = context
      .incidents({ state: 'resolved' })
      .filter(({ id }) => receipts.of(id) === 'opened');
    for (const incident of [...over, ...open]) {
      const change = incident.state === 'open' ? 'opened' : 'resolved';
      const notice = { change, time: incident.end ?? incident.start, incident } as const;
      if (!this.#queue.has(keyOf(notice))) this.#queue.set(keyOf(notice), notice);
    }
  }

  async #deliver(context: SinkContext, courier: Courier, receipts: Receipts): Promise<void> {
    const failures = new Map<string, unknown>();
    // A Map's iterator also visits what is added meanwhile.
    for (const [key, notice] of this.#queue) {
      const { id } = notice.incident;
      if (failures.has(id)) continue;
      try {
        await this.#post(notice, courier, receipts);
        if (this.#queue.get(key) === notice) this.#queue.delete(key);
      } catch (error) {
        if (failures.set(id, error).size === FAILURES_PER_ROUND) break;
      }
    }
    for (const error of failures.values()) throw error;
    if (!this.#hasDropped) return;
    this.#hasDropped = false;
    this.#queueMissed(context, receipts);
    await this.#deliver(context, courier, receipts);
  }

  async #post(queued: Notice, courier: Courier, receipts: Receipts): Promise<void> {
    const { format, externalUrl } = this.#settings;
    // Where the opening was dropped, an update is the first word of the incident.
    const isNews = queued.change === 'updated' && receipts.of(queued.incident.id) === undefined;
    const notice: Notice = isNews ? { ...queued, change: 'opened' } : queued;
    if (this.#changes.includes(notice.change)) {
      const body = format === 'json' ? notice : { text: chatText(notice, externalUrl) };
      // A request that timed out may have arrived all the same.
      const key = keyOf(notice) + (notice.change === 'updated' ? ` ${notice.time}` : '');
      if (!(await courier.post(body, { 'idempotency-key': key.replaceAll(' ', '-') }))) return;
    }
    receipts.add(notice);
  }
}

/**
 * A sink that posts each notice as JSON, or as a line of text for a chat tool.
 *
 * @example
 * createAlerter({ sinks: [webhook({ url: process.env.SLACK_URL, format: 'text' })] });
 */
export function webhook(options: WebhookOptions): Sink {
  return new WebhookSink(options);
}
