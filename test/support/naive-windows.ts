// Distances between windows by their definition, for the tests of discords and motifs.

export function naiveShapes(values, size, normalize) {
  return Array.from({ length: values.length - size + 1 }, (_, start) => {
    const window = Array.from(values.slice(start, start + size));
    if (!normalize) return window;
    const shifted = window.map((value) => value - window[0]);
    const mean = shifted.reduce((sum, value) => sum + value) / size;
    const spread = Math.sqrt(shifted.reduce((sum, value) => sum + (value - mean) ** 2, 0) / size);
    return shifted.map((value) => (spread === 0 ? 0 : (value - mean) / spread));
  });
}

export function naiveDistance(left, right) {
  let sum = 0;
  for (let k = 0; k < left.length; k++) sum += (left[k] - right[k]) ** 2;
  return Math.sqrt(sum);
}

/** Infinity for a window that is incomplete or has no neighbour. */
export function naiveProfile(values, size, normalize) {
  const shapes = naiveShapes(values, size, normalize);
  const profile = shapes.map(() => Infinity);
  for (let i = 0; i < shapes.length; i++) {
    for (let j = i + size; j < shapes.length; j++) {
      const distance = naiveDistance(shapes[i], shapes[j]);
      if (distance < profile[i]) profile[i] = distance;
      if (distance < profile[j]) profile[j] = distance;
    }
  }
  return profile;
}

/** `[start, distance]`, the farthest first. */
export function naiveDiscords(values, size, normalize, count) {
  let left = [...naiveProfile(values, size, normalize).entries()];
  left = left.filter(([, distance]) => distance > 1e-7 && distance < Infinity);
  const discords = [];
  while (discords.length < count && left.length > 0) {
    const farthest = Math.max(...left.map(([, distance]) => distance));
    const top = left.find(([, distance]) => distance >= farthest * (1 - 5e-9));
    discords.push(top);
    left = left.filter(([start]) => Math.abs(start - top[0]) >= size);
  }
  return discords;
}
