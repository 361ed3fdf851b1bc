import { readFileSync } from 'node:fs';

/** The comments that a bundle must carry for the libraries in it. */
export function licencesOf(names) {
  const notice = (name) =>
    `/* Includes ${name}.\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}*/`;
  return names.map(notice).join('\n');
}
