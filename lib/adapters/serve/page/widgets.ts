import { inert } from '../../../core/text.js';
import { element } from '../../../report/page/dom.js';

/** Text that may wrap between the labels of a series, which have no spaces. */
export function wrappable(text: string): (Node | string)[] {
  return inert(text)
    .split(/(?<=[{,])/)
    .flatMap((piece) => [piece, element('wbr', '')]);
}

/** A button that keeps the focus through a redraw, by its `key`. */
export function keyedButton(
  key: string,
  className: string,
  label: string,
  onClick: () => void,
): HTMLButtonElement {
  const made = element('button', className, ...wrappable(label));
  made.addEventListener('click', onClick);
  made.dataset.key = key;
  return made;
}

/** Gives a function that replaces the children of `holder`, but only when the data has changed. */
export function redrawn<Data>(
  holder: HTMLElement,
  draw: (data: Data) => (Node | string)[],
): (data: Data) => void {
  let shown = '';
  const controls = (): HTMLElement[] => [
    ...holder.querySelectorAll<HTMLElement>('button, summary'),
  ];
  return (data) => {
    const text = JSON.stringify(data);
    if (text === shown) return;
    shown = text;
    const focused = controls().find((control) => control === document.activeElement)?.dataset.key;
    holder.replaceChildren(...draw(data));
    if (focused === undefined) return;
    controls()
      .find(({ dataset }) => dataset.key === focused)
      ?.focus({ preventScroll: true });
  };
}
