import type { Warning } from './context.js';

// A process may hold several copies of this module: both builds, or one in each bundle.
const GIVEN = Symbol.for('oddbeat.warnings');

/** Emits a warning of the process, unless one on this topic has been emitted. */
export function warnProcessOnce(topic: string, code: string, message: string): void {
  const shared = globalThis as { [GIVEN]?: Set<string> };
  shared[GIVEN] ??= new Set();
  if (shared[GIVEN].has(topic)) return;
  shared[GIVEN].add(topic);
  process.emitWarning(message, { code });
}

/** Where the warnings of a long-lived object go if it has no `onWarning`. */
export function emitWarning({ code, message }: Warning): void {
  process.emitWarning(message, { type: 'OddbeatWarning', code });
}
