import { formatNumber, inert } from '../text.js';
import type { Report } from './watcher.js';

export function eventLine(
  { event, value: pushed }: Report,
  formatTime: (time: number) => string,
): string {
  const { time, key, kind, start, score, column, columns, reason } = event;
  const { direction, value = pushed, expected } = event;
  const parts = [
    time !== undefined && formatTime(time),
    key !== undefined && String(key),
    direction ? `${kind} ${direction}` : kind,
    columns?.join(', ') ?? column,
    `row ${start}`,
    formatNumber(value) && `value ${formatNumber(value)}`,
    formatNumber(expected) && `expected ${formatNumber(expected)}`,
    `score ${formatNumber(score, 3)}`,
    reason,
  ];
  return inert(parts.filter(Boolean).join('  '));
}
