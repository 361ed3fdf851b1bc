import { onStop } from './lifetime.js';
import { inert } from './text.js';

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 400;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;

let shown = false;

export function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb';
}

export function clearProgress(): void {
  if (shown) process.stderr.write('\r\x1b[K');
  shown = false;
}

/** Runs `work` under a progress bar, which shows on a terminal only. */
export async function withProgress<Result>(
  label: string,
  work: (onProgress: (fraction: number) => void) => Promise<Result>,
): Promise<Result> {
  if (!isTerminal(process.stderr)) return work(() => {});
  let due = performance.now() + QUIET_MS;
  const forget = onStop(clearProgress);
  try {
    return await work((fraction) => {
      if (performance.now() < due) return;
      due = performance.now() + REDRAW_MS;
      const bar = '█'.repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
      const line = `${bar} ${String(Math.floor(100 * fraction)).padStart(3)}% ${inert(label)}`;
      process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
      shown = true;
    });
  } finally {
    forget();
    clearProgress();
  }
}
