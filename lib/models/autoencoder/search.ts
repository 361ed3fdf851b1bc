import type { Random } from '../../core/random.js';

/** Gives the value between `low` and `high` with the least cost. It may keep `guess`. */
export type Search = (
  cost: (value: number) => number,
  low: number,
  high: number,
  guess: number,
) => number;

const GRID_STEPS = 12;
const GOLDEN_STEPS = 18;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** A coarse grid, as the cost may have several dips, then golden sections around the best point. */
export const lineSearch: Search = (cost, low, high, guess) => {
  const step = (high - low) / GRID_STEPS;
  let best = Math.min(Math.max(guess, low), high);
  let least = cost(best);
  function visit(value: number): number {
    const paid = cost(value);
    if (paid < least) [best, least] = [value, paid];
    return paid;
  }
  for (let i = 0; i <= GRID_STEPS; i++) visit(low + i * step);

  let from = Math.max(best - step, low);
  let to = Math.min(best + step, high);
  let left = visit(to - GOLDEN * (to - from));
  let right = visit(from + GOLDEN * (to - from));
  for (let i = 0; i < GOLDEN_STEPS; i++) {
    if (left < right) {
      to = from + GOLDEN * (to - from);
      right = left;
      left = visit(to - GOLDEN * (to - from));
    } else {
      from = to - GOLDEN * (to - from);
      left = right;
      right = visit(from + GOLDEN * (to - from));
    }
  }
  return best;
};

const POPULATION = 50;
const MOST_GENERATIONS = 100;
const ELITE = Math.ceil(0.05 * POPULATION);
const MUTATION_RATE = 0.01;
const IDLE_GENERATIONS = 4;
/** A generation that gains less than this share of the cost counts as idle. */
const LEAST_GAIN = 1e-4;

/** Melo's genetic algorithm, with tournaments of two and blend crossover. */
export function geneticSearch(random: Random): Search {
  return (cost, low, high, guess) => {
    const anywhere = (): number => low + (high - low) * random.uniform();
    const rate = (given: number): { value: number; cost: number } => {
      const value = Math.min(Math.max(given, low), high);
      return { value, cost: cost(value) };
    };
    let population = Array.from({ length: POPULATION }, (_, i) => rate(i ? anywhere() : guess));
    const parent = (): number =>
      population[Math.min(random.below(POPULATION), random.below(POPULATION))].value;
    function child(): number {
      if (random.uniform() < MUTATION_RATE) return anywhere();
      const first = parent();
      return first + (2 * random.uniform() - 0.5) * (parent() - first);
    }

    let least = Infinity;
    for (let generation = 0, idle = 0; ; generation++) {
      population.sort((left, right) => left.cost - right.cost);
      idle = population[0].cost < (1 - LEAST_GAIN) * least ? 0 : idle + 1;
      least = population[0].cost;
      if (idle === IDLE_GENERATIONS || generation === MOST_GENERATIONS) return population[0].value;
      population = population.map((member, rank) => (rank < ELITE ? member : rate(child())));
    }
  };
}
