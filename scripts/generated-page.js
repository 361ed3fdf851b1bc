import { existsSync, readFileSync, writeFileSync } from 'node:fs';

/** Writes the paragraphs as a page of the manual. Under --check, it fails if the page differs. */
export function writePage(path, paragraphs) {
  const page = `${paragraphs.join('\n\n')}\n`;
  if (!process.argv.includes('--check')) writeFileSync(path, page);
  else if (!existsSync(path) || readFileSync(path, 'utf8') !== page) {
    console.error(`${path} is out of date. Run: npm run docs:reference`);
    process.exitCode = 1;
  }
}
