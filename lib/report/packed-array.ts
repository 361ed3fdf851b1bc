/** An array in a page's JSON: even steps from `origin`, or distances from it as base64 floats. */
export interface PackedArray {
  length: number;
  origin: number;
  step?: number;
  bytes?: string;
}

export function unpackArray({ length, origin, step = 0, bytes }: PackedArray): Float64Array {
  const values = new Float64Array(length);
  if (bytes === undefined) return values.map((_, index) => origin + index * step);
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) raw[i] = text.charCodeAt(i);
  const floats = new (raw.length === 4 * length ? Float32Array : Float64Array)(raw.buffer);
  for (let i = 0; i < length; i++) values[i] = origin + floats[i];
  return values;
}
