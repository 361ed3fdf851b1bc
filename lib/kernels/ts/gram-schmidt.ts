// The step of modified Gram–Schmidt. Each dot product is eight interleaved sums, which do not wait
// for each other and are the same at every vector width.

export function dotAt(basis: Float64Array, at: number, vector: Float64Array): number {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let s4 = 0;
  let s5 = 0;
  let s6 = 0;
  let s7 = 0;
  let i = 0;
  for (; i + 8 <= vector.length; i += 8) {
    const j = at + i;
    s0 += basis[j] * vector[i];
    s1 += basis[j + 1] * vector[i + 1];
    s2 += basis[j + 2] * vector[i + 2];
    s3 += basis[j + 3] * vector[i + 3];
    s4 += basis[j + 4] * vector[i + 4];
    s5 += basis[j + 5] * vector[i + 5];
    s6 += basis[j + 6] * vector[i + 6];
    s7 += basis[j + 7] * vector[i + 7];
  }
  let sum = s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7;
  for (; i < vector.length; i++) sum += basis[at + i] * vector[i];
  return sum;
}

/**
 * Takes the first `count` directions of `basis`, which lie end to end, out of `vector` one after
 * another. It writes the component along each, and returns the sum of the squares of what is left.
 */
export function removeComponents(
  basis: Float64Array,
  count: number,
  vector: Float64Array,
  components: Float64Array,
): number {
  const { length } = vector;
  for (let k = 0; k < count; k++) {
    const at = k * length;
    const component = dotAt(basis, at, vector);
    for (let i = 0; i < length; i++) vector[i] -= component * basis[at + i];
    components[k] = component;
  }
  return dotAt(vector, 0, vector);
}
