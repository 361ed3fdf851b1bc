const FIRST_WAIT = 250;

/** The wait after so many failures in a row. It doubles, with jitter so that replicas spread out. */
export function backOff(failures: number, longest: number): number {
  return Math.min(FIRST_WAIT * 2 ** (failures - 1), longest) * (0.5 + Math.random() / 2);
}
