import { RequestFailure } from '../http/endpoint.js';
import { type Steps, stepCount, TooMuchData } from '../prometheus/client.js';

/** Prometheus refuses more than 11,001. */
const MOST_STEPS = 11_000;
/** Some 15 MB of JSON, which takes several times that once it is parsed. */
const MOST_SAMPLES = 500_000;
const REGROWTH = 1.25;

/** Cuts a stretch of steps into requests that the server will answer. */
export class Pager {
  #limit = MOST_STEPS;

  /** Hands `read` as many of the first steps of `wanted` as suit that many series. */
  async page<Result>(
    wanted: Steps,
    seriesCount: number,
    read: (steps: Steps) => Promise<Result>,
  ): Promise<Result> {
    for (;;) {
      const fitting = Math.min(stepCount(wanted), this.#limit, MOST_SAMPLES / (seriesCount || 1));
      const count = Math.max(1, Math.floor(fitting));
      try {
        const result = await read({ ...wanted, end: wanted.start + (count - 1) * wanted.step });
        this.#limit = Math.min(MOST_STEPS, this.#limit * REGROWTH);
        return result;
      } catch (error) {
        const isTooMuch = error instanceof TooMuchData;
        // A time-out may well be the fault of the size too.
        if (count > 1 && error instanceof RequestFailure && (isTooMuch || error.isTransient)) {
          this.#limit = count / 2;
        }
        if (count === 1 || !isTooMuch || error.isTransient) throw error;
      }
    }
  }
}
