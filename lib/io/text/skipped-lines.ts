import { warn } from '../../core/context.js';
import { describeValue } from '../../core/errors.js';
import { countOf } from '../../core/text.js';
import type { Reading } from '../rows.js';
import type { Line } from './dialect.js';

/** Counts the lines that are passed over, to warn once for each reason. */
export class SkippedLines {
  readonly #reasons = new Map<string, { count: number; first: Line }>();

  add(why: string, first: Line): void {
    const known = this.#reasons.get(why);
    if (known) known.count++;
    else this.#reasons.set(why, { count: 1, first });
  }

  report(reading: Reading, noun = 'line'): void {
    for (const [why, { count, first }] of this.#reasons) {
      const where = `${count > 1 ? 'first at ' : ''}${noun} ${first.line}`;
      const text = first.text.trim() === '' ? '' : `: ${describeValue(first.text)}`;
      warn(
        reading,
        'SKIPPED_LINES',
        `Passed over ${countOf(count, noun)} ${why} (${where}${text}).`,
      );
    }
  }
}
