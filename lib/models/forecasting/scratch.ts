/** Up to this length an array costs more to allocate than to fill, and is small enough to keep. */
const LONGEST_KEPT = 1 << 14;

/** Gives arrays of any length and unknown contents, each of which is good until the next is asked for. */
export function scratchSpace(): (length: number) => Float64Array {
  let memory: Float64Array | undefined;
  let last: Float64Array | undefined;
  return (length) => {
    if (length > LONGEST_KEPT) return new Float64Array(length);
    if (last?.length === length) return last;
    if (!memory || memory.length < length) memory = new Float64Array(2 * length);
    last = memory.subarray(0, length);
    return last;
  };
}
