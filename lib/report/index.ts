export type { ReportContent, ReportOptions } from './content.js';
export { htmlReport } from './html.js';
export { type SvgOptions, svgChart } from './svg.js';
export type { Theme } from './theme.js';
