/** Each colour on a light ground and on a dark one. */
const COLOURS: Record<string, [light: string, dark: string]> = {
  ground: ['#ffffff', '#14171c'],
  text: ['#1f2430', '#e3e7ee'],
  muted: ['#5f6878', '#99a3b3'],
  grid: ['#e8ebf0', '#282d36'],
  hover: ['#eef3fb', '#212a38'],
  value: ['#2457a8', '#7fb0f5'],
  expected: ['#8b94a5', '#7d8797'],
  band: ['#dde6f4', '#263246'],
  score: ['#5f6878', '#99a3b3'],
  before: ['#e08a7c', '#b5655a'],
  forecast: ['#0d8a7a', '#45cdb8'],
  anomaly: ['#d6332b', '#ff6b61'],
  'change-point': ['#8a3fc7', '#c792f7'],
  volatility: ['#c77700', '#f2b544'],
  'pattern-7': ['#aab3c2', '#566072'],
  hit: ['#1f9148', '#4fd07c'],
  miss: ['#1f2430', '#e3e7ee'],
};

const PATTERN_HUES = [5, 40, 285, 140, 325, 185, 75];

export type Theme = 'light' | 'dark';

export function coloursOf(theme: Theme): Record<string, string> {
  const side = theme === 'light' ? 0 : 1;
  const patterns = PATTERN_HUES.map((hue, index) => [
    `pattern-${index}`,
    `hsl(${hue}, 70%, ${[50, 60][side]}%)`,
  ]);
  const named = Object.entries(COLOURS).map(([name, pair]) => [name, pair[side]]);
  return Object.fromEntries([...named, ...patterns]);
}

/** CSS that follows the reader's preference. `rules` writes that of one theme. */
export function inBothThemes(rules: (theme: Theme) => string): string {
  return `${rules('light')}\n@media (prefers-color-scheme: dark) {\n${rules('dark')}\n}`;
}

/** The colours as CSS variables, for a page. */
export function themeVariables(): string {
  return inBothThemes((theme) => {
    const variables = Object.entries(coloursOf(theme)).map(([name, value]) => `--${name}:${value}`);
    return `:root{color-scheme:${theme};${variables.join(';')}}`;
  });
}

/** How strongly a shade covers the chart. */
export const SHADE_OPACITY = 0.18;
