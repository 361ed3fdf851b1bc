// The output of vmstat, with times from -t, with times put in front of each line, or with none.
import { warn } from '../../../core/context.js';
import { distinctNames } from '../../rows.js';
import { Sampler } from '../../sampler.js';
import { SkippedLines } from '../../text/skipped-lines.js';
import type { LineFormat } from '../format.js';
import { checkWidth, wordsIn } from './aligned.js';

const NAMES = /(?:^|\s)(r\s{1,4}b\s{1,20}(?:swpd|w|avm)\b.*)/;
const GROUPS = /\bprocs\b/;
const STAMP = /\s(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)\s*$/;

export const vmstat: LineFormat = {
  open(first, reading, sink) {
    const header = first.find(({ text }) => NAMES.test(text));
    if (!header) return undefined;
    const names = wordsIn(NAMES.exec(header.text)?.[1] ?? '');
    // With -t, the last name is that of the zone.
    const isStamped = !/^[a-z]/.test(names[names.length - 1]);
    if (isStamped) names.pop();
    const isPrefixed = !/^\s*r\s/.test(header.text);
    const time = isStamped || isPrefixed ? [names.length] : [];
    const known = { time, key: [], value: [...names.keys()] };
    const all = distinctNames([...names, ...time.map(() => 'timestamp')]);
    const table = new Sampler({ format: 'vmstat', names: all, known }, reading, sink);
    const skipped = new SkippedLines();
    let zone = '';
    return {
      add(next) {
        const { text, line } = next;
        if (text.trim() === '' || GROUPS.test(text)) return;
        if (line < header.line) return skipped.add('above the data', next);
        if (NAMES.test(text)) {
          const name = isStamped ? (wordsIn(text).at(-1) as string) : '';
          // The abbreviation is not printed again when the clocks change, so a given zone is surer.
          zone = reading.settings.timeZone && name !== 'UTC' ? '' : name;
          return;
        }
        const stamp = isStamped ? STAMP.exec(text) : null;
        const words = wordsIn(stamp ? text.slice(0, stamp.index) : text);
        const prefix = isPrefixed ? words.splice(0, words.length - names.length).join(' ') : '';
        checkWidth(words, names.length, next);
        const when = stamp ? `${stamp[1]} ${zone}`.trim() : prefix.replace(/^\[|[\]:]$/g, '');
        table.add({ cells: [...words, ...time.map(() => when)], line });
      },
      end() {
        table.end();
        skipped.report(reading);
        const message =
          'Unless vmstat was run with -y, the rates in its first row are averages since the system started.';
        warn(reading, 'FIRST_ROW_IS_AVERAGE', message);
      },
    };
  },
};
