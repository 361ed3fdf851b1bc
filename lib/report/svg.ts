import { mismatch } from '../core/errors.js';
import { choice, integer, readOptions } from '../core/options.js';
import { type ReportContent, type ReportOptions, reportSpecs } from './content.js';
import { type Chart, legendOf, type Section } from './figure.js';
import { DOT_RADIUS, type Frame, shapesOf } from './marks.js';
import { escapeMarkup } from './markup.js';
import { axisTicks, fullRange, numberTicks, valueRange } from './scales.js';
import { sectionsOf } from './sections.js';
import { coloursOf, inBothThemes, SHADE_OPACITY, type Theme } from './theme.js';
import { thinChart, thinning } from './thin.js';

export interface SvgOptions extends ReportOptions {
  /** In pixels. The default is 880. */
  width?: number | undefined;
  /** The default, `auto`, follows the reader's preference. */
  theme?: 'auto' | Theme | undefined;
}

const specs = {
  ...reportSpecs,
  width: integer({ min: 320, max: 10_000, default: 880, help: '' }),
  theme: choice(['auto', 'light', 'dark'], { default: 'auto', help: '' }),
};

const LINE_HEIGHT = 22;
const LETTER_WIDTH = 6.8;
const MARGIN = 16;

const round = (pixels: number): number => Math.round(pixels * 10) / 10;

function text(x: number, y: number, words: string, attributes = 'class="muted"'): string {
  return `<text x="${round(x)}" y="${round(y)}" ${attributes}>${escapeMarkup(words)}</text>`;
}

/** The points of each stretch on which all of `present` are numbers. */
function runs(frame: Frame, x: Float64Array, y: Float64Array, present = [y]): string[][] {
  const found: string[][] = [[]];
  x.forEach((place, index) => {
    if (present.some((values) => Number.isNaN(values[index]))) found.push([]);
    else found[found.length - 1].push(`${round(frame.toX(place))} ${round(frame.toY(y[index]))}`);
  });
  return found.filter((points) => points.length > 0);
}

function drawPlot(chart: Chart, x: Float64Array, frame: Frame): string[] {
  const parts: string[] = [];
  if (chart.band) {
    const edges = [chart.band.lower, chart.band.upper];
    const [lower, upper] = edges.map((edge) => runs(frame, x, edge, edges));
    const areas = upper.map((points, run) => `M${[...points, ...lower[run].reverse()].join(' ')}Z`);
    parts.push(`<path class="band" d="${areas.join('')}"/>`);
  }
  const layers = chart.layers.map((layer) => ({ ...layer, ...shapesOf(layer, frame) }));
  for (const { colour, shape, boxes } of layers) {
    const d = boxes.map(
      (box) => `M${round(box.x)} ${box.y}h${round(box.width)}v${box.height}h${-round(box.width)}Z`,
    );
    const opacity = shape === 'shade' ? SHADE_OPACITY : 1;
    if (d.length > 0)
      parts.push(`<path class="${colour}" opacity="${opacity}" d="${d.join('')}"/>`);
  }
  for (const { colour, values } of chart.lines) {
    // The empty last step makes a lone point visible.
    const d = runs(frame, x, values).map((points) => `M${points.join(' ')}h0`);
    parts.push(`<path class="${colour} line" d="${d.join('')}"/>`);
  }
  for (const { colour, dots } of layers) {
    for (const dot of dots) {
      parts.push(
        `<circle class="${colour}" cx="${round(dot.x)}" cy="${round(dot.y)}" r="${DOT_RADIUS}"/>`,
      );
    }
  }
  return parts;
}

/** Lays the parts of the picture one under another. */
class Sheet {
  readonly parts: string[] = [];
  readonly #width: number;
  #left = MARGIN;
  bottom = MARGIN / 2;

  constructor(width: number) {
    this.#width = width;
  }

  heading(words: string): void {
    this.bottom += LINE_HEIGHT;
    this.parts.push(
      text(MARGIN, this.bottom - 6, words, 'class="text" font-weight="600" font-size="14"'),
    );
  }

  charts({ x, axis, charts, focus }: Section): void {
    const [from, to] = focus ?? fullRange(x);
    const thinner = thinning(x, from, to, this.#width);
    const plots = charts.map((whole) => {
      const chart = thinChart(thinner, whole);
      const [low, high] = valueRange(chart);
      const height = chart.minor ? 70 : charts.length > 3 ? 130 : 240;
      return { chart, low, high, height, ticks: numberTicks(low, high, Math.max(3, height / 40)) };
    });
    const longest = Math.max(
      ...plots.flatMap(({ ticks }) => ticks.map(({ label }) => label.length)),
    );
    this.#left = MARGIN + 6 + Math.ceil(Math.max(3, longest) * LETTER_WIDTH);
    const width = this.#width - this.#left - 2 * MARGIN;
    const toX = (place: number): number => ((place - from) / (to - from)) * width;
    const xTicks = axisTicks(axis, from, to, width / 90);

    for (const { chart, low, high, height, ticks } of plots) {
      this.#legend(chart);
      const toY = (value: number): number => ((high - value) / (high - low)) * height;
      const grid = [
        ...ticks.map(({ at }) => `M0 ${round(toY(at))}H${width}`),
        ...xTicks.map(({ at }) => `M${round(toX(at))} 0V${height}`),
      ];
      for (const { at, label } of ticks) {
        const y = this.bottom + toY(at) + 4;
        this.parts.push(text(this.#left - 6, y, label, 'class="muted" text-anchor="end"'));
      }
      this.parts.push(
        `<svg x="${this.#left}" y="${this.bottom}" width="${width}" height="${height}">`,
        `<path class="grid line" d="${grid.join('')}"/>`,
        drawPlot(chart, thinner.x, { width, height, toX, toY }).join('\n'),
        '</svg>',
      );
      this.bottom += height;
    }
    this.bottom += LINE_HEIGHT;
    for (const { at, label } of xTicks) {
      const centred = 'class="muted" text-anchor="middle"';
      this.parts.push(text(this.#left + toX(at), this.bottom - 5, label, centred));
    }
  }

  ranking({ title, entries }: Section['listings'][number]): void {
    this.heading(title);
    const longest = Math.max(...entries.map(({ cells }) => cells[1].length));
    const left = Math.min(this.#width / 2, 2 * MARGIN + longest * LETTER_WIDTH);
    for (const { cells, bar = 0 } of entries) {
      const length = round(bar * (this.#width - left - 4 * MARGIN));
      this.bottom += LINE_HEIGHT;
      this.parts.push(
        text(MARGIN, this.bottom - 6, cells[1], 'class="text"'),
        `<rect class="value" x="${left}" y="${this.bottom - 16}" width="${length}" height="12"/>`,
        text(left + length + 6, this.bottom - 6, cells[2]),
      );
    }
  }

  #legend(chart: Chart): void {
    this.bottom += LINE_HEIGHT;
    let x = this.#left;
    if (chart.title) {
      this.parts.push(text(x, this.bottom - 6, chart.title, 'class="text" font-weight="600"'));
      x += chart.title.length * (LETTER_WIDTH + 0.7) + MARGIN;
    }
    for (const { label, colour } of legendOf(chart)) {
      const width = 14 + label.length * LETTER_WIDTH;
      if (x + width > this.#width) {
        x = this.#left;
        this.bottom += LINE_HEIGHT;
      }
      const swatch = `<rect class="${colour}" x="${round(x)}" y="${this.bottom - 15}" width="10" height="10" rx="2"/>`;
      this.parts.push(swatch, text(x + 14, this.bottom - 6, label));
      x += width + 12;
    }
  }
}

function themeRules(theme: Theme): string {
  return Object.entries(coloursOf(theme))
    .map(([name, value]) => `.${name}{fill:${value}}.${name}.line{fill:none;stroke:${value}}`)
    .join('');
}

/**
 * A static picture of a series and its results, or of a comparison's ranking.
 *
 * @example
 * await writeFile('chart.svg', svgChart({ input: values, detection: await detect(values) }));
 */
export function svgChart(content: ReportContent, options?: SvgOptions): string {
  const { width, theme, ...settings } = readOptions('svgChart', specs, options);
  if (Array.isArray(content)) throw mismatch('INVALID_INPUT', 'content', 'one part', content);
  const sections = sectionsOf(content, settings);
  const title = settings.title ?? sections[0].title;
  const sheet = new Sheet(width);
  if (title) sheet.heading(title);
  for (const section of sections) {
    if (section.charts.length > 0) sheet.charts(section);
    else sheet.ranking(section.listings[0]);
  }
  const height = sheet.bottom + MARGIN / 2;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="system-ui, sans-serif" font-size="12" stroke-linecap="round" stroke-linejoin="round">`,
    `<title>${escapeMarkup(title || 'oddbeat chart')}</title>`,
    `<style>${theme === 'auto' ? inBothThemes(themeRules) : themeRules(theme)}</style>`,
    '<rect class="ground" width="100%" height="100%" rx="6"/>',
    ...sheet.parts,
    '</svg>\n',
  ].join('\n');
}
