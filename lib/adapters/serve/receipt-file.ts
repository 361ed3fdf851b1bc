// What each webhook has been told. It is written at once, as the state may be minutes older.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import type { Sink } from '../../alerts/types.js';
import { knownVersion, readSnapshot, writeSnapshot } from '../../core/snapshot.js';
import { writeAtomically } from '../../io/atomic.js';
import { type Receipt, Receipts } from '../sinks/receipts.js';
import { WebhookSink } from '../sinks/webhook.js';
import type { Log } from './log.js';

const VERSION = 1;

function load(path: string, log: Log): Map<string, Receipt[]> {
  try {
    if (!existsSync(path)) return new Map();
    return readSnapshot('serve', readFileSync(path), ({ version, webhooks }) => {
      knownVersion('receipts', VERSION, version);
      const saved = Object.entries(webhooks as Record<string, Receipt[]>);
      return new Map(saved.map(([key, receipts]) => [key, [...new Map(receipts)]]));
    });
  } catch (error) {
    log.warn(`${path}: ${(error as Error).message}. The webhooks get the open incidents again`);
    return new Map();
  }
}

/** Gives each webhook among `sinks` its receipts from the file, and keeps the file current. */
export function keepReceipts(path: string, sinks: readonly Sink[], log: Log): void {
  const saved = load(path, log);
  const current = new Map<string, Receipts>();
  let hasFailed = false;
  function write(): void {
    const webhooks = Object.fromEntries(Array.from(current, ([key, one]) => [key, one.list()]));
    try {
      writeAtomically(path, writeSnapshot('serve', { version: VERSION, webhooks }));
      hasFailed = false;
    } catch (error) {
      if (!hasFailed) log.warn((error as Error).message);
      hasFailed = true;
    }
  }
  for (const sink of sinks) {
    if (!(sink instanceof WebhookSink)) continue;
    // The URL is a secret. A short digest tells a few apart, and is no use for guessing one.
    let key = createHash('sha256').update(sink.endpoint.url.href).digest('hex').slice(0, 6);
    while (current.has(key)) key += '+';
    sink.receipts = new Receipts(saved.get(key) ?? [], write);
    current.set(key, sink.receipts);
  }
}
