/** Stands for `weight * source[t + shift]`, at each t for which the source has such an entry. */
export interface Term {
  readonly source: Float64Array;
  readonly shift: number;
  readonly weight: number;
}

function addOne(
  target: Float64Array,
  { source, shift, weight }: Term,
  start: number,
  end: number,
): void {
  const stop = Math.min(end, source.length - shift);
  for (let t = Math.max(start, -shift); t < stop; t++) target[t] += weight * source[t + shift];
}

/** The same sums as one term after another, in a quarter of the passes over memory. */
function addFour(target: Float64Array, terms: readonly Term[], start: number, end: number): void {
  const [a, b, c, d] = terms.map(({ source, shift }) =>
    source.subarray(start + shift, end + shift),
  );
  const [wa, wb, wc, wd] = Float64Array.from(terms, ({ weight }) => weight);
  const sums = target.subarray(start, end);
  for (let i = 0; i < sums.length; i++) {
    sums[i] = sums[i] + wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i];
  }
}

/** Adds the terms, in order, to `target` from `start` up to `end`. The sources are as long as it. */
export function addTerms(
  target: Float64Array,
  terms: readonly Term[],
  start: number,
  end: number,
): void {
  for (let first = 0; first < terms.length; first += 4) {
    const group = terms.slice(first, first + 4);
    const from = Math.max(start, ...group.map(({ shift }) => -shift));
    const to = Math.min(end, ...group.map(({ shift }) => target.length - shift));
    if (group.length < 4 || from >= to) {
      for (const term of group) addOne(target, term, start, end);
      continue;
    }
    addFour(target, group, from, to);
    for (const term of group) {
      addOne(target, term, start, from);
      addOne(target, term, to, end);
    }
  }
}
