// Users' text and numbers, made fit to show.

/** Spells out control characters, so that no name can move the cursor or reorder a line. */
export function inert(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (control) =>
    control === '\n'
      ? '\\n'
      : control === '\t'
        ? '\\t'
        : `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A number to about `digits` significant digits, with its whole part kept; '' if missing. */
export function formatNumber(value: number | undefined, digits = 5): string {
  if (value === undefined || Number.isNaN(value)) return '';
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4))
    return Number(value.toPrecision(digits)).toExponential();
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
