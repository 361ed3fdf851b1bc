// Makes the main entry read each part of the library only when one of its functions is first called,
// as parsing is nearly all of an import.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const IMPORT = /^import (?:\{([^}]*)\} from )?"([^"]+)";\n/gm;
const REQUIRE = /^const (\S+) = require\("([^"]+)"\);/gm;
const EXPORT = /^export \{([^}]*)\};\n?/m;

/** `a as b, c` gives [['a', 'b'], ['c', 'c']]. */
function pairsIn(list = '') {
  const entries = list.split(',').map((entry) => entry.trim().split(' as '));
  return entries.filter(([first]) => first).map(([first, second = first]) => [first, second]);
}

const asPattern = (pairs) => `{ ${pairs.map(([key, value]) => `${key}: ${value}`).join(', ')} }`;

function standIns(part, pairs) {
  const call = (name) => `loadPart$("${part}").${name}(...args)`;
  return pairs
    .map(([name, local]) => `function ${local}(...args) { return ${call(name)}; }\n`)
    .join('');
}

/** Declares `loadPart$`, which hands each part the modules at `paths`. */
function loader(paths) {
  const names = paths.map((_, i) => `shared$${i}`);
  return `${paths.map((path, i) => `import * as ${names[i]} from "${path}";\n`).join('')}\
import partFiles$ from "./parts.cjs";
const loadedParts$ = {};
export function loadPart$(name) {
  return (loadedParts$[name] ??= partFiles$[name]()([${names.join(', ')}], loadPart$));
}
`;
}

/**
 * Rewrites the ES chunks in `folder`: the main entry, the eager part, and the others. Calls such as
 * `detectSync` cannot wait for `import()`, so a part becomes a CommonJS file. It exports one function,
 * which is handed all that the part imports. Bundlers can follow the `require` of it, and every entry
 * shares the one instance.
 */
export function deferImportedParts(folder, main, eager, parts) {
  const write = (file, code) => writeFileSync(join(folder, file), code);
  const partAt = new Map(parts.map(({ fileName, name }) => [`./${fileName}`, name]));
  const importLoader = `import { loadPart$ } from "./${eager.fileName}";\n`;
  const withStandIns = (code) =>
    code.replace(IMPORT, (statement, list, path) =>
      partAt.has(path) ? standIns(partAt.get(path), pairsIn(list)) : statement,
    );

  const shared = [];
  for (const { fileName, name, code } of parts) {
    const exported = pairsIn(EXPORT.exec(code)[1]).map(([local, outer]) => [outer, local]);
    const body = withStandIns(code.replace(EXPORT, '')).replace(IMPORT, (_, list, path) => {
      if (!shared.includes(path)) shared.push(path);
      return `const ${asPattern(pairsIn(list))} = shared$[${shared.indexOf(path)}];\n`;
    });
    if (/^(import|export) |import\.meta/m.test(body)) {
      throw new Error(`The part ${name} has an import or export that cannot be deferred.`);
    }
    const factory = `function (shared$, loadPart$) {\n${body}\nreturn ${asPattern(exported)};\n}`;
    // In parentheses, V8 compiles it at once, and so does not parse it twice.
    write(`part-${name}.cjs`, `"use strict";\nmodule.exports = (${factory});\n`);
    // The other entries import a part as the chunk that it was.
    const names = exported.map(([outer]) => outer).join(', ');
    write(fileName, `${importLoader}export const { ${names} } = loadPart$("${name}");\n`);
  }
  const files = parts.map(({ name }) => `exports.${name} = () => require("./part-${name}.cjs");\n`);
  write('parts.cjs', files.join(''));
  write(eager.fileName, loader(shared) + withStandIns(eager.code));
  write(main.fileName, importLoader + withStandIns(main.code));
}

/** The same for CommonJS, whose chunks reach each other's functions as fields. */
export function deferRequiredParts(folder, main, eager, parts) {
  const paths = parts.map(({ fileName }) => `./${fileName}`);
  const lazily = `function lazily$(load) {
  let part;
  return new Proxy({}, { get: (_, name) => ({ [name]: (...args) => (part ??= load())[name](...args) })[name] });
}
`;
  for (const { fileName, code } of [main, eager, ...parts]) {
    const lazy = code.replace(REQUIRE, (statement, local, path) =>
      paths.includes(path)
        ? `let ${local} = lazily$(() => (${local} = require("${path}")));`
        : statement,
    );
    writeFileSync(join(folder, fileName), `${lazy}\n${lazily}`);
  }
}
