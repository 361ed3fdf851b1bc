import { inert } from '../core/text.js';

/** Users' text, safe between tags and in a quoted attribute of HTML or XML. */
export function escapeMarkup(text: string): string {
  return inert(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
