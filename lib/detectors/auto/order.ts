// Medians for loops that run per row, and so must not allocate.

let scratch: Float64Array | undefined;

/**
 * Moves the values of `work[from..to)` under `bound`, or up to it if `inclusive`, to the front, and
 * returns where they end. It has no branch on the data, whose outcome a processor cannot guess.
 */
function partition(
  work: Float64Array,
  from: number,
  to: number,
  bound: number,
  inclusive: boolean,
): number {
  let end = from;
  for (let i = from; i < to; i++) {
    const value = work[i];
    work[i] = work[end];
    work[end] = value;
    end += inclusive ? +(value <= bound) : +(value < bound);
  }
  return end;
}

/** The value of this rank among the first `count`. The lower ones are left before it. */
function select(work: Float64Array, count: number, rank: number): number {
  let from = 0;
  let to = count;
  while (to - from > 1) {
    const pivot = work[(from + to) >> 1];
    const lower = partition(work, from, to, pivot, false);
    if (rank < lower) {
      to = lower;
    } else if (lower > from) {
      from = lower;
    } else {
      // The pivot is the least, so only setting its equals aside makes progress.
      from = partition(work, from, to, pivot, true);
      if (rank < from) return pivot;
    }
  }
  return work[rank];
}

/** The median of every `step`th of `values[from..to)`, without the NaNs. */
export function medianBetween(values: Float64Array, from: number, to: number, step = 1): number {
  scratch ??= new Float64Array(256);
  const work =
    to - from > step * scratch.length ? new Float64Array(Math.ceil((to - from) / step)) : scratch;
  let count = 0;
  for (let i = from; i < to; i += step) if (!Number.isNaN(values[i])) work[count++] = values[i];
  if (count === 0) return Number.NaN;
  const middle = count >> 1;
  const upper = select(work, count, middle);
  if (count % 2 === 1) return upper;
  let lower = work[0];
  for (let i = 1; i < middle; i++) if (work[i] > lower) lower = work[i];
  return (lower + upper) / 2;
}
