const GRID_STEPS = 6;
const GOLDEN_STEPS = 14;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/**
 * Where a function of one number is least between two bounds, to a 2,000th of their distance. A
 * coarse grid picks the valley, and golden sections narrow it.
 */
export function minimizeBetween(value: (at: number) => number, low: number, high: number): number {
  const step = (high - low) / GRID_STEPS;
  let [best, least] = [low, Infinity];
  function visit(at: number): number {
    const found = value(at);
    if (found < least) [best, least] = [at, found];
    return found;
  }
  for (let i = 0; i <= GRID_STEPS; i++) visit(i === GRID_STEPS ? high : low + i * step);
  let [from, to] = [Math.max(best - step, low), Math.min(best + step, high)];
  let [left, right] = [to - GOLDEN * (to - from), from + GOLDEN * (to - from)];
  let [atLeft, atRight] = [visit(left), visit(right)];
  for (let i = 0; i < GOLDEN_STEPS; i++) {
    if (atLeft <= atRight) {
      [to, right, atRight] = [right, left, atLeft];
      left = to - GOLDEN * (to - from);
      atLeft = visit(left);
    } else {
      [from, left, atLeft] = [left, right, atRight];
      right = from + GOLDEN * (to - from);
      atRight = visit(right);
    }
  }
  return best;
}
