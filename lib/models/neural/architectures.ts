export const ARCHITECTURES = [
  'lstm',
  'gru',
  'stacked-lstm',
  'bidirectional-lstm',
  'dense-lstm',
  'bidirectional-dense-lstm',
  'conv-lstm',
  'cnn-lstm',
  'encoder-decoder-lstm',
  'transformer',
] as const;

export type Architecture = (typeof ARCHITECTURES)[number];

/** Rows that a convolution sees at once: a row and its two neighbours. */
export const CONVOLUTION_WIDTH = 3;

/** Added to the variance in layer normalisation. */
export const NORM_EPSILON = 1e-3;

/** One layer. It maps a matrix, one row per time step, to another. */
export type Layer =
  | { kind: 'lstm' | 'gru' | 'bidirectional'; units: number; everyStep: boolean }
  | { kind: 'conv-lstm'; units: number; positions: number; everyStep: boolean }
  | { kind: 'dense'; units: number; relu: boolean }
  | { kind: 'convolution' | 'output'; units: number }
  | { kind: 'regroup'; rows: number }
  | { kind: 'position' | 'attention' | 'dropout' };

/** Everything that fixes a network's layers and the sizes of their weights. */
export interface NetworkShape {
  model: Architecture;
  window: number;
  timeSteps: number;
  units: number;
  layers: number;
  inputs: number;
  outputs: number;
}

export interface MatrixShape {
  rows: number;
  width: number;
}

/** The dimensions of a layer's arrays by name, in the order in which they are saved. */
type WeightShapes = Record<string, number[]>;

export interface PlacedLayer {
  layer: Layer;
  input: MatrixShape;
  output: MatrixShape;
  weightShapes: WeightShapes;
  weightSizes: number[];
}

/** Rows of a network's input: the window, padded at its old end to whole time steps. */
export function paddedWindow({
  window,
  timeSteps,
}: Pick<NetworkShape, 'window' | 'timeSteps'>): number {
  return Math.ceil(window / timeSteps) * timeSteps;
}

export function attentionHeads(width: number): number {
  return [4, 2].find((heads) => width % heads === 0) ?? 1;
}

function hiddenLayers(shape: NetworkShape): Layer[] {
  const { units, layers, timeSteps } = shape;
  const steps: Layer = { kind: 'regroup', rows: timeSteps };
  const dropout: Layer = { kind: 'dropout' };
  const dense: Layer = { kind: 'dense', units, relu: true };
  const stack = (layer: (everyStep: boolean) => Layer): Layer[] =>
    Array.from({ length: layers }, (_, depth) => [layer(depth < layers - 1), dropout]).flat();
  const recurrent = (kind: 'lstm' | 'gru' | 'bidirectional'): Layer[] =>
    stack((everyStep) => ({ kind, units, everyStep }));

  switch (shape.model) {
    case 'lstm':
    case 'stacked-lstm':
      return [steps, ...recurrent('lstm')];
    case 'gru':
      return [steps, ...recurrent('gru')];
    case 'bidirectional-lstm':
      return [steps, ...recurrent('bidirectional')];
    case 'dense-lstm':
      return [steps, ...recurrent('lstm'), dense];
    case 'bidirectional-dense-lstm':
      return [steps, ...recurrent('bidirectional'), dense];
    case 'conv-lstm': {
      const positions = paddedWindow(shape) / timeSteps;
      return [steps, ...stack((everyStep) => ({ kind: 'conv-lstm', units, positions, everyStep }))];
    }
    case 'cnn-lstm':
      return [{ kind: 'convolution', units }, steps, ...recurrent('lstm')];
    case 'encoder-decoder-lstm':
      return [steps, ...recurrent('lstm'), ...recurrent('lstm'), dense];
    case 'transformer':
      return [
        steps,
        { kind: 'dense', units, relu: false },
        { kind: 'position' },
        ...stack(() => ({ kind: 'attention' })),
        { kind: 'regroup', rows: 1 },
      ];
  }
}

export function sizeOf(dimensions: readonly number[]): number {
  return dimensions.reduce((size, length) => size * length, 1);
}

function affine(from: number, to: number): WeightShapes {
  return { kernel: [from, to], bias: [to] };
}

function cell(from: number, state: number, to: number): WeightShapes {
  return { kernel: [from, to], recurrent: [state, to], bias: [to] };
}

function within(part: string, shapes: WeightShapes): WeightShapes {
  return Object.fromEntries(Object.entries(shapes).map(([name, of]) => [`${part}.${name}`, of]));
}

function place(layer: Layer, input: MatrixShape): PlacedLayer {
  const { rows, width } = input;
  const placed = (output: MatrixShape, weightShapes: WeightShapes): PlacedLayer => ({
    layer,
    input,
    output,
    weightShapes,
    weightSizes: Object.values(weightShapes).map(sizeOf),
  });

  switch (layer.kind) {
    case 'lstm':
    case 'gru':
      return placed(
        { rows: layer.everyStep ? rows : 1, width: layer.units },
        cell(width, layer.units, (layer.kind === 'lstm' ? 4 : 3) * layer.units),
      );
    case 'bidirectional': {
      const direction = cell(width, layer.units, 4 * layer.units);
      return placed(
        { rows: layer.everyStep ? rows : 1, width: 2 * layer.units },
        { ...within('forward', direction), ...within('backward', direction) },
      );
    }
    case 'conv-lstm':
      return placed(
        { rows: layer.everyStep ? rows : 1, width: layer.positions * layer.units },
        cell(
          (CONVOLUTION_WIDTH * width) / layer.positions,
          CONVOLUTION_WIDTH * layer.units,
          4 * layer.units,
        ),
      );
    case 'dense':
    case 'output':
      return placed({ rows, width: layer.units }, affine(width, layer.units));
    case 'convolution':
      return placed({ rows, width: layer.units }, affine(CONVOLUTION_WIDTH * width, layer.units));
    case 'regroup':
      return placed({ rows: layer.rows, width: (rows * width) / layer.rows }, {});
    case 'position':
      return placed(input, { offsets: [rows, width] });
    case 'attention':
      return placed(input, {
        ...within('project', affine(width, 3 * width)),
        ...within('merge', affine(width, width)),
        ...within('widen', affine(width, 2 * width)),
        ...within('narrow', affine(2 * width, width)),
      });
    case 'dropout':
      return placed(input, {});
  }
}

/** The one definition of each architecture. Training and the forward pass both follow it. */
export function layersOf(shape: NetworkShape): PlacedLayer[] {
  const head: Layer = { kind: 'output', units: shape.outputs };
  let input: MatrixShape = { rows: paddedWindow(shape), width: shape.inputs };
  return [...hiddenLayers(shape), head].map((layer) => {
    const placed = place(layer, input);
    input = placed.output;
    return placed;
  });
}

export function countWeights(shape: NetworkShape): number {
  return layersOf(shape)
    .flatMap((placed) => placed.weightSizes)
    .reduce((sum, size) => sum + size, 0);
}

/** Roughly the multiplications in one prediction. */
export function countProducts(shape: NetworkShape): number {
  return layersOf(shape).reduce((sum, { layer, input, weightSizes }) => {
    const uses = input.rows * (layer.kind === 'conv-lstm' ? layer.positions : 1);
    return weightSizes.reduce((total, size) => total + size * uses, sum);
  }, 0);
}
