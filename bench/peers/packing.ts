// Several lists travel to a peer and back as one: the length of each, then its entries.

export function pack(lists: readonly ArrayLike<number>[]): Float64Array {
  return Float64Array.from(lists.flatMap((list) => [list.length, ...Array.from(list)]));
}

export function unpack(packed: Float64Array): Float64Array[] {
  const lists: Float64Array[] = [];
  for (let at = 0; at < packed.length; at += 1 + packed[at]) {
    lists.push(packed.subarray(at + 1, at + 1 + packed[at]));
  }
  return lists;
}
