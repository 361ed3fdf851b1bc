// The halves of the labelled sets: a design can be tried on the first, and scored on the second.

export interface Split<Series> {
  design: Series[];
  heldOut: Series[];
}

/** Recordings of one subject are kept on the same side. */
const UCR_DESIGN = [112, 165, 170, 182, 192, 193, 201, 230];

function splitBy<Series>(
  all: readonly Series[],
  isDesign: (series: Series, index: number) => boolean,
): Split<Series> {
  return {
    design: all.filter(isDesign),
    heldOut: all.filter((series, index) => !isDesign(series, index)),
  };
}

/** Every other series, in order of name. */
export function alternate<Series extends { name: string }>(all: readonly Series[]): Split<Series> {
  const sorted = all.toSorted((left, right) => (left.name < right.name ? -1 : 1));
  return splitBy(sorted, (_, index) => index % 2 === 0);
}

export function splitUcr<Series extends { name: string }>(all: readonly Series[]): Split<Series> {
  return splitBy(all, ({ name }) => UCR_DESIGN.includes(Number.parseInt(name, 10)));
}

export const PARTS = ['Design', 'Held out', 'All'];

/** One figure for each of `PARTS`. */
export function byPart<Series>(
  { design, heldOut }: Split<Series>,
  measure: (part: Series[]) => number,
): number[] {
  return [design, heldOut, [...design, ...heldOut]].map(measure);
}

export function meanOf<Series>(figure: (series: Series) => number): (part: Series[]) => number {
  return (part) => part.reduce((sum, series) => sum + figure(series), 0) / part.length;
}
