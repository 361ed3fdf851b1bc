// Judges the readings of a statistic by their own past, whatever their distribution.
import { ENVELOPE as E } from './state.js';

export interface EnvelopeSettings {
  /** The rows that one reading covers, and the rows between readings. */
  readonly span: number;
  readonly hop: number;
  /** The standard deviations that plain noise does not reach. */
  readonly sigmas: number;
  /** By how much a reading must beat the record. */
  readonly margin: number;
}

/** The rows over which the mean and the variance forget. A record takes `RECORD_MEMORY` times as long. */
export const LEAST_MEMORY = 2000;
const RECORD_MEMORY = 16;
/** Bursts inflate the variance, and their records keep a series quiet, so it takes fewer sigmas. */
const BURSTY_SIGMAS = 0.45;
/** A reading teaches no more than one this many standard deviations out. */
const CLIP = 3;

/**
 * Gives the strength of a reading, negative below the mean, and learns from it. It is 1 when the
 * reading is both beyond the reach of noise and clear of the fading record. `floor` is the least
 * standard deviation to believe.
 */
export function judgeReading(
  s: Float64Array,
  at: number,
  { span, hop, sigmas, margin }: EnvelopeSettings,
  reading: number,
  floor: number,
  memory: number,
  isBursty = false,
): number {
  const count = ++s[at + E.count];
  if (count === 1) s[at + E.mean] = reading;
  const rows = count * hop;
  const distance = reading - s[at + E.mean];
  const size = Math.abs(distance);
  const side = at + (distance > 0 ? E.high : E.low);

  let strength = 0;
  let learned = distance;
  if (count > 16 && rows > 2 * span && size > 0) {
    // The last term keeps the first move of a constant series finite.
    const deviation = Math.max(Math.sqrt(s[at + E.variance]), floor, size / rows);
    const caution = 1 + (20 + 2 * span) / rows;
    const noise = isBursty ? Math.max(BURSTY_SIGMAS * deviation, floor) : deviation;
    strength = distance / Math.max(sigmas * caution * noise, margin * s[side]);
    if (size > CLIP * deviation) learned *= (CLIP * deviation) / size;
  }
  const weight = hop / Math.min(rows, memory);
  s[at + E.mean] += weight * learned;
  s[at + E.variance] = (1 - weight) * (s[at + E.variance] + weight * learned * learned);

  if (size > s[side + 2]) s[side + 2] = size;
  // Readings reach the record a block late, or a gradual rise would only ever compete with itself.
  const block = Math.max(4, span >> 1);
  if ((rows & (block - 1)) !== 0) return strength;
  const kept = 1 - block / (RECORD_MEMORY * memory);
  for (let record = at + E.high; record <= at + E.low; record += E.low - E.high) {
    s[record] = Math.max(kept * s[record], s[record + 1]);
    s[record + 1] = s[record + 2];
    s[record + 2] = 0;
  }
  return strength;
}

/** Learns the mean and the variance anew, and keeps the records. */
export function relearn(s: Float64Array, at: number): void {
  s.fill(0, at, at + E.high);
}
