/** Work that yields wherever it may pause, so that a timer can run it without blocking. */
export type Work<Result = void> = Generator<void, Result, void>;

export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Gives a function that says true after every so many calls. Small work thus never pauses. */
export function every(calls: number): () => boolean {
  let count = 0;
  return () => ++count % calls === 0;
}
