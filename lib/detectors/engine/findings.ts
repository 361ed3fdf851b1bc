import type { Finding } from '../method.js';

export function changeAt(position: number, score: number): Finding {
  return { kind: 'change-point', start: position, end: position, peak: position, score };
}
