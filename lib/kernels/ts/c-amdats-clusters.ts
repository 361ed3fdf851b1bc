/** Added to the variances: that of a time rounded to a step, and a trace of a value's. */
const TIME_RIDGE = 1 / 12;
const VALUE_RIDGE = 1e-6;

/** The running sums and the fitted shape of every cluster. */
export class Clusters {
  readonly count: number;
  /** Per cluster: the centroid, then the rows of the lower triangular matrix that whitens. */
  readonly shapes: Float64Array;
  readonly pitch: number;
  readonly sizes: Int32Array;
  /** Whether it has gained or lost a sample since it was fitted. */
  readonly touched: Uint8Array;
  /** The first and last sample that it has ever held. */
  readonly firsts: Int32Array;
  readonly lasts: Int32Array;
  /** Laid out like `shapes`: sums and sums of products, about the first sample it started with. */
  readonly #sums: Float64Array;
  readonly #points: Float64Array;
  readonly #length: number;
  readonly #dims: number;
  readonly #clusterSize: number;
  readonly #factor: Float64Array;

  constructor(points: Float64Array, length: number, clusterSize: number) {
    const dims = (points.length / length) | 0;
    this.count = Math.ceil(length / clusterSize);
    this.pitch = dims + ((dims * (dims + 1)) >> 1);
    this.shapes = new Float64Array(this.count * this.pitch);
    this.sizes = new Int32Array(this.count);
    this.touched = new Uint8Array(this.count);
    this.firsts = new Int32Array(this.count).fill(length);
    this.lasts = new Int32Array(this.count);
    this.#sums = new Float64Array(this.count * this.pitch);
    this.#points = points;
    this.#length = length;
    this.#dims = dims;
    this.#clusterSize = clusterSize;
    this.#factor = new Float64Array(dims * dims);
  }

  /** A `sign` of 1 adds the sample, and -1 removes it. */
  tally(cluster: number, sample: number, sign: number): void {
    const points = this.#points;
    const sums = this.#sums;
    const dims = this.#dims;
    const length = this.#length;
    const anchor = cluster * this.#clusterSize;
    const base = cluster * this.pitch;
    for (let i = 0, at = base + dims; i < dims; i++) {
      const gap = sign * (points[i * length + sample] - points[i * length + anchor]);
      sums[base + i] += gap;
      for (let j = 0; j <= i; j++) {
        sums[at++] += gap * (points[j * length + sample] - points[j * length + anchor]);
      }
    }
    this.sizes[cluster] += sign;
    this.touched[cluster] = 1;
    if (sample < this.firsts[cluster]) this.firsts[cluster] = sample;
    if (sample > this.lasts[cluster]) this.lasts[cluster] = sample;
  }

  /** `timeWeight` is that of the Euclidean distance, or 0 for the Mahalanobis distance. */
  fit(cluster: number, timeWeight: number): void {
    const { shapes } = this;
    const sums = this.#sums;
    const dims = this.#dims;
    const factor = this.#factor;
    const base = cluster * this.pitch;
    const size = this.sizes[cluster];
    const freedom = size > 1 ? size - 1 : 1;
    for (let i = 0, row = base + dims; i < dims; row += ++i) {
      const shift = sums[base + i] / size;
      shapes[base + i] = this.#points[i * this.#length + cluster * this.#clusterSize] + shift;
      if (timeWeight > 0) {
        shapes[row + i] = i === 0 ? timeWeight : 1;
        continue;
      }
      // One row of the covariance's Cholesky factor, then that row of its inverse.
      const ridge = i === 0 ? TIME_RIDGE : VALUE_RIDGE;
      for (let j = 0; j <= i; j++) {
        let rest = (sums[row + j] - shift * sums[base + j]) / freedom;
        for (let k = 0; k < j; k++) rest -= factor[i * dims + k] * factor[j * dims + k];
        factor[i * dims + j] =
          j < i ? rest * factor[j * dims + j] : 1 / Math.sqrt((rest > 0 ? rest : 0) + ridge);
      }
      shapes[row + i] = factor[i * dims + i];
      for (let j = 0; j < i; j++) {
        let sum = 0;
        for (let k = j; k < i; k++) {
          sum -= factor[i * dims + k] * shapes[base + dims + ((k * (k + 1)) >> 1) + j];
        }
        shapes[row + j] = sum * shapes[row + i];
      }
    }
  }

  /** Writes each cluster's size, followed by its mean in each column. */
  summarise(summaries: Float64Array): void {
    for (let cluster = 0, at = 0; cluster < this.count; cluster++) {
      const size = this.sizes[cluster];
      summaries[at++] = size;
      for (let i = 1; i < this.#dims; i++) {
        const anchor = this.#points[i * this.#length + cluster * this.#clusterSize];
        summaries[at++] = size > 0 ? anchor + this.#sums[cluster * this.pitch + i] / size : 0;
      }
    }
  }

  distance(cluster: number, sample: number): number {
    const { shapes } = this;
    const points = this.#points;
    const dims = this.#dims;
    const base = cluster * this.pitch;
    let total = 0;
    for (let i = 0, at = base + dims; i < dims; i++) {
      let whitened = 0;
      for (let j = 0; j <= i; j++) {
        whitened += shapes[at++] * (points[j * this.#length + sample] - shapes[base + j]);
      }
      total += whitened * whitened;
    }
    return total;
  }

  /** Lets a cluster win the samples `from..to` that it is nearer to than `best`. */
  compete(cluster: number, from: number, to: number, best: Float64Array, owners: Int32Array): void {
    if (this.#dims > 2) {
      for (let i = from; i < to; i++) {
        const distance = this.distance(cluster, i);
        if (!(distance < best[i - from])) continue;
        best[i - from] = distance;
        owners[i - from] = cluster;
      }
      return;
    }
    const { shapes } = this;
    const points = this.#points;
    const length = this.#length;
    const base = cluster * this.pitch;
    const time = shapes[base];
    const level = shapes[base + 1];
    const timeWeight = shapes[base + 2];
    const tilt = shapes[base + 3];
    const valueWeight = shapes[base + 4];
    for (let i = from; i < to; i++) {
      const elapsed = points[i] - time;
      const along = timeWeight * elapsed;
      const across = tilt * elapsed + valueWeight * (points[length + i] - level);
      const distance = along * along + across * across;
      if (!(distance < best[i - from])) continue;
      best[i - from] = distance;
      owners[i - from] = cluster;
    }
  }
}
