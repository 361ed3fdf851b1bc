// Quickselect. It stands here, and not in math/, because kernels need it too.

/**
 * Moves the values of `values[from..to)` under `bound`, or up to it if `inclusive`, to the front, and
 * returns where they end. It has no branch on the data, whose outcome a processor cannot guess.
 */
function partition(
  values: Float64Array,
  from: number,
  to: number,
  bound: number,
  inclusive: boolean,
): number {
  let end = from;
  for (let i = from; i < to; i++) {
    const value = values[i];
    values[i] = values[end];
    values[end] = value;
    end += inclusive ? +(value <= bound) : +(value < bound);
  }
  return end;
}

/** Reorders the first `count` of NaN-free `values` so that index `rank` holds what it would if sorted. */
export function selectInPlace(values: Float64Array, rank: number, count = values.length): number {
  let from = 0;
  let to = count;
  // A cheap pseudo-random pivot keeps periodic data from making the search quadratic.
  let mix = 1;
  while (to - from > 1) {
    mix = (Math.imul(mix, 1664525) + 1013904223) | 0;
    const pivot = values[from + (((mix >>> 0) * 2 ** -32 * (to - from)) | 0)];
    const lower = partition(values, from, to, pivot, false);
    if (rank < lower) {
      to = lower;
    } else if (lower > from) {
      from = lower;
    } else {
      // The pivot is the least, so only setting its equals aside makes progress. A NaN has none.
      from = partition(values, from, to, pivot, true);
      if (rank < from || from === lower) return pivot;
    }
  }
  return values[rank];
}

/** The mean of the values at two equal or neighbouring ranks among the first `count`. */
export function middleOf(
  values: Float64Array,
  lowRank: number,
  highRank: number,
  count: number,
): number {
  const upper = selectInPlace(values, highRank, count);
  if (lowRank === highRank) return upper;
  let lower = values[0];
  for (let i = 1; i < highRank; i++) if (values[i] > lower) lower = values[i];
  return (lower + upper) / 2;
}
