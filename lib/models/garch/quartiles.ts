import { selectInPlace } from '../../math/statistics.js';

const BUCKET_BITS = 10;
/** The 32-bit half of a double that holds its exponent, on a little-endian machine. */
const HIGH = 1;

function wordRange(words: Int32Array): [least: number, most: number] {
  let least = words[HIGH];
  let most = least;
  for (let at = HIGH; at < words.length; at += 2) {
    if (words[at] < least) least = words[at];
    if (words[at] > most) most = words[at];
  }
  return [least, most];
}

/**
 * The three quartiles of positive values, as `quantiles` gives them; that would take as long as a
 * whole fit. Positive doubles sort as their bits do, so a histogram leaves few to select from.
 */
export function positiveQuartiles(values: Float64Array, scratch: Float64Array): number[] {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const [least, most] = wordRange(words);
  const shift = Math.max(0, 32 - Math.clz32(most - least) - BUCKET_BITS);
  const counts = new Int32Array(1 << BUCKET_BITS);
  for (let at = HIGH; at < words.length; at += 2) counts[(words[at] - least) >> shift]++;

  const places = [0.25, 0.5, 0.75].map((share) => share * (values.length - 1));
  const ranks = places.flatMap((place) => [Math.floor(place), Math.ceil(place)]);
  // Each rank becomes one among the buckets that are kept, and the others' counts become 0.
  for (let bucket = 0, next = 0, below = 0, dropped = 0; bucket < counts.length; bucket++) {
    const count = counts[bucket];
    below += count;
    if (next === ranks.length || ranks[next] >= below) {
      dropped += count;
      counts[bucket] = 0;
    }
    while (next < ranks.length && ranks[next] < below) ranks[next++] -= dropped;
  }
  let kept = 0;
  for (let i = 0; i < values.length; i++) {
    if (counts[(words[2 * i + HIGH] - least) >> shift] > 0) scratch[kept++] = values[i];
  }
  const candidates = scratch.subarray(0, kept);
  const found = ranks.map((rank) => selectInPlace(candidates, rank));
  return places.map((place, i) => found[2 * i] + (place % 1) * (found[2 * i + 1] - found[2 * i]));
}
