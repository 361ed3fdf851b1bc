import { readdirSync, readFileSync } from 'node:fs';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
const linksIn = (text) =>
  [...text.matchAll(/\[(.*?)\]\((.*?)\.md\)/g)].map(([, label, path]) => ({
    text: label.replaceAll('`', ''),
    link: `/${path}`,
  }));

// The menu is the README's table of pages.
const [, manual] = /## Manual\n(.*?)\n## /s.exec(read('../../README.md'));
const parts = [...manual.matchAll(/^\| (.*?) \| (\[.*) \|$/gm)].map(([, text, pages]) => ({
  text,
  items: linksIn(pages),
}));
const modules = readdirSync('pages/api', { recursive: true })
  .filter((file) => file.endsWith('.md') && file !== 'index.md')
  .map((file) => file.replaceAll('\\', '/').replace(/\.md$/, ''))
  .map((name) => ({ text: name, link: `/api/${name}` }));

/** The site has no source files, so a link to one becomes its text. */
function unlinkSources(markdown) {
  markdown.core.ruler.after('normalize', 'unlink-sources', (state) => {
    state.src = state.src.replace(
      /\[([^\]]*)\]\((?:\.\.\/)+(?:lib|examples|native|test|bench)\/[^)]*(?<!\.md)\)/g,
      '$1',
    );
  });
}

export default {
  title: 'oddbeat',
  description: JSON.parse(read('../../package.json')).description,
  srcDir: 'pages',
  outDir: 'dist',
  // The search index is one large chunk.
  vite: { build: { chunkSizeWarningLimit: 2000 } },
  markdown: { config: unlinkSources, attrs: { disable: true } },
  themeConfig: {
    outline: [2, 3],
    search: { provider: 'local' },
    nav: [
      { text: 'Tutorial', link: '/docs/tutorial' },
      { text: 'API', link: '/api/' },
    ],
    sidebar: [...parts, { text: 'API', items: modules }],
  },
};
