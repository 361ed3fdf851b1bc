import type { Layer } from './figure.js';

export const DOT_RADIUS = 3.5;
const STRIP_HEIGHT = 6;
const NARROWEST = 3;

/** Where a chart is drawn, in CSS pixels from its top left corner. */
export interface Frame {
  width: number;
  height: number;
  toX(x: number): number;
  toY(y: number): number;
}

export interface Shapes {
  boxes: { x: number; y: number; width: number; height: number }[];
  dots: { x: number; y: number }[];
}

/** The visible shapes of a layer. Marks that fall on the same pixels become one. */
export function shapesOf({ shape, marks }: Layer, frame: Frame): Shapes {
  const boxes: Shapes['boxes'] = [];
  const dots = new Map<string, Shapes['dots'][number]>();
  const height = shape === 'strip' ? STRIP_HEIGHT : frame.height;
  for (const [from, to, at, value] of marks) {
    const start = frame.toX(from);
    const end = shape === 'rule' ? start : frame.toX(to);
    if (frame.toX(to) < -NARROWEST || start > frame.width + NARROWEST) continue;
    if (typeof at === 'number' && typeof value === 'number') {
      const dot = { x: frame.toX(at), y: frame.toY(value) };
      const visible = dot.x >= 0 && dot.x <= frame.width;
      if (visible) dots.set(`${dot.x >> 1} ${dot.y >> 1}`, dot);
    }
    if (shape === 'dot') continue;
    const widening = Math.max(0, (shape === 'rule' ? 1.5 : NARROWEST) - (end - start)) / 2;
    const left = Math.max(0, start - widening);
    const right = Math.min(frame.width, end + widening);
    const last = boxes.at(-1);
    if (last && left >= last.x && left <= last.x + last.width) {
      last.width = Math.max(last.width, right - last.x);
    } else if (right > left) {
      boxes.push({ x: left, y: frame.height - height, width: right - left, height });
    }
  }
  return { boxes, dots: [...dots.values()] };
}
