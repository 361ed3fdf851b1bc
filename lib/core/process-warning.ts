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
