import { detectSync, evaluateChangePoints } from 'oddbeat';
import { loadChangePoints } from '../labelled.js';

export interface ChangePointScore {
  name: string;
  f1: number;
  cover: number;
  published: Record<string, number>;
}

/** The default detector on the series of the Turing benchmark that have published scores. */
export function scoreChangePoints(): ChangePointScore[] {
  return loadChangePoints().flatMap(({ name, values, annotations, published }) =>
    published
      ? [{ name, published, ...evaluateChangePoints(detectSync(values), annotations) }]
      : [],
  );
}
