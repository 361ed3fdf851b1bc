// Looks for a period one lag at a push, by the dips of de Cheveigné and Kawahara's (2002) difference
// function. Each scale gives a rough lag, which the history then makes exact.
import { readHistory, scaleLength, scaleStart } from './history.js';
import { AUTO, isOnClock, LONGEST_PERIOD, SEARCH, STRIDES } from './state.js';

const FEWEST_CYCLES = 3;
const FIRST_SEARCH = 36;
const TURNS = 29;
const LONGEST_PAUSE = 2048;
/** The lags of a scale that the one below it has seen well enough. */
const SHORTEST_COARSE_LAG = 6;
/** A period's mismatch must be under this share of that at other lags, and may later rise to the second. */
const DIP = 0.3;
const KEPT_DIP = 0.8;
/** A longer period must match this much better than a shorter one, or than the one in use. */
const BETTER = 0.7;

/** The variance of the differences at a lag, so that a slope adds nothing. */
function mismatch(values: Float64Array, from: number, to: number, lag: number): number {
  let sum = 0;
  let squares = 0;
  for (let i = from + lag; i < to; i++) {
    const difference = values[i] - values[i - lag];
    sum += difference;
    squares += difference * difference;
  }
  const count = to - from - lag;
  // Rounding must not pass for a dip where the differences are all alike.
  return (squares - (1 - 1e-6) * ((sum * sum) / count)) / count;
}

/** Adds the mismatch of sums over short blocks, in which noise hides less of a small slip of phase. */
function fineMismatch(values: Float64Array, lag: number, skipped: number, block: number): number {
  let total = 0;
  let sum = 0;
  for (let i = skipped, left = block; i < values.length; i++) {
    const difference = values[i] - values[i - lag];
    total += difference * difference;
    sum += difference;
    if (--left > 0) continue;
    total += sum * sum;
    sum = 0;
    left = block;
  }
  return total / (values.length - skipped);
}

function cyclesOf(s: Float64Array, at: number, period: number): Float64Array {
  return readHistory(s, at, Math.max(4 * period, 512));
}

function matches(values: Float64Array, period: number, dip: number): boolean {
  // The golden section is far from every simple fraction of the period.
  const other = mismatch(values, 0, values.length, Math.round(0.382 * period));
  return mismatch(values, 0, values.length, period) < dip * other;
}

function isBetter(s: Float64Array, at: number, period: number, rival: number): boolean {
  if (rival === 0) return true;
  const longest = Math.max(period, rival);
  const values = cyclesOf(s, at, longest);
  if (Math.abs(period - rival) <= 0.03 * rival) {
    const [own, other] = [period, rival].map((lag) =>
      fineMismatch(values, lag, longest, 1 + (rival >> 4)),
    );
    return own < 0.97 * other;
  }
  const [own, other] = [period, rival].map((lag) =>
    mismatch(values, longest - lag, values.length, lag),
  );
  return period > rival ? own < BETTER * other : other > Math.sqrt(BETTER) * own;
}

function tryRoughLag(s: Float64Array, at: number, scale: number): boolean {
  const search = at + AUTO.search;
  const start = scaleStart(at, scale);
  const length = scaleLength(s, at, scale);
  const lag = ++s[search + SEARCH.lag];
  if (FEWEST_CYCLES * (lag - 1) > length || (lag - 2) * STRIDES[scale] >= LONGEST_PERIOD)
    return false;
  if (length < FIRST_SEARCH) return false;
  const found = mismatch(s, start, start + length, lag);
  const last = s[search + SEARCH.last];
  const isDip =
    lag > (scale > 0 ? SHORTEST_COARSE_LAG : 2) &&
    last < found &&
    last <= s[search + SEARCH.beforeLast];
  if (isDip) {
    const dip = (last * (lag - 2)) / (s[search + SEARCH.sum] - last);
    if (
      dip < (s[search + SEARCH.roughLag] > 0 ? BETTER * s[search + SEARCH.roughDip] - 1e-4 : DIP)
    ) {
      s[search + SEARCH.roughLag] = lag - 1;
      s[search + SEARCH.roughDip] = dip;
    }
  }
  s[search + SEARCH.sum] += found;
  s[search + SEARCH.beforeLast] = last;
  s[search + SEARCH.last] = found;
  return true;
}

function tryExactLag(s: Float64Array, at: number, scale: number): boolean {
  const search = at + AUTO.search;
  const stride = STRIDES[scale];
  const rough = s[search + SEARCH.roughLag] * stride;
  if (rough === 0) return false;
  const lag = rough - stride + s[search + SEARCH.lag]++;
  if (lag > Math.min(rough + stride, LONGEST_PERIOD)) {
    const exact = s[search + SEARCH.exactLag];
    if (exact > 1 && isBetter(s, at, exact, s[search + SEARCH.period]))
      s[search + SEARCH.period] = exact;
    return false;
  }
  const found = fineMismatch(cyclesOf(s, at, rough), lag, rough + stride, 1 + (rough >> 4));
  if (s[search + SEARCH.exactLag] === 0 || found < s[search + SEARCH.exactMismatch]) {
    s[search + SEARCH.exactLag] = lag;
    s[search + SEARCH.exactMismatch] = found;
  }
  return true;
}

function conclude(s: Float64Array, at: number): number {
  const search = at + AUTO.search;
  const found = s[search + SEARCH.period];
  const known = s[at + AUTO.period];
  const steps = s[at + AUTO.steps];
  s.fill(0, search, search + SEARCH.period + 1);
  s[search + SEARCH.dueAt] = steps + Math.min(LONGEST_PAUSE, steps / 4);
  const kept = known > 0 && matches(cyclesOf(s, at, known), known, KEPT_DIP) ? known : 0;
  const isNew =
    found > 0 && found !== kept && matches(cyclesOf(s, at, found), found, (DIP + KEPT_DIP) / 2);
  if (!isNew || !isBetter(s, at, found, kept)) return kept;
  if (!isOnClock(s, at)) return found;
  // A day with its hours of load passes for many periods, which foretell less than the last value.
  const values = cyclesOf(s, at, found);
  return mismatch(values, 0, values.length, found) < 1.5 * mismatch(values, 0, values.length, 1)
    ? found
    : kept;
}

/** Sets the first search by the ups and downs of the first values, so that keys take turns. */
export function scheduleSearch(s: Float64Array, at: number, first: Float64Array): void {
  let delay = 0;
  for (let i = 1; i < first.length; i++)
    delay = (2 * delay + Number(first[i] > first[i - 1])) % TURNS;
  s[at + AUTO.search + SEARCH.dueAt] = FIRST_SEARCH + delay;
}

export function isSearchDue(s: Float64Array, at: number): boolean {
  return s[at + AUTO.steps] >= s[at + AUTO.search + SEARCH.dueAt];
}

/** Does one push's share. At the end of a search it gives the period, or 0 for none. */
export function continueSearch(s: Float64Array, at: number): number | undefined {
  const search = at + AUTO.search;
  const stage = s[search + SEARCH.stage];
  if (stage >= 2 * STRIDES.length) return conclude(s, at);
  const isRough = (stage & 1) === 0;
  if (isRough ? tryRoughLag(s, at, stage >> 1) : tryExactLag(s, at, stage >> 1)) return undefined;
  s[search + SEARCH.stage]++;
  s.fill(0, search + SEARCH.lag, search + (isRough ? SEARCH.roughLag : SEARCH.period));
  return undefined;
}
