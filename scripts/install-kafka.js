// Usage: node scripts/install-kafka.js
// Puts a Kafka broker and Confluent's client into .cache/kafka, for the tests and the benchmark.
// The client's installer, which downloads a binary, is skipped: it is compiled from the sources in
// its package. Needs Linux, Maven, a C++ compiler and the headers of Node, OpenSSL and zlib.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CLIENT = '@confluentinc/kafka-javascript';
const CLIENT_VERSION = '1.11.1';
const BROKER_JARS = ['org.apache.kafka:kafka_2.13:4.1.2', 'org.slf4j:slf4j-simple:1.7.36'];

const folder = fileURLToPath(new URL('../.cache/kafka', import.meta.url));
const broker = join(folder, 'broker');
const client = join(folder, 'node_modules', CLIENT);
const library = join(client, 'deps/librdkafka');
const binding = join(client, 'build/Release/confluent-kafka-javascript.node');

/** Shows the output only of a command that fails. */
async function run(command, args, cwd) {
  const child = spawn(command, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => output.push(text));
  const [code] = await once(child, 'close');
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${output.join('')}`);
}

async function installBroker() {
  const tag = (name, text) => `<${name}>${text}</${name}>`;
  const coordinates = (jar) =>
    jar.split(':').map((text, i) => tag(['groupId', 'artifactId', 'version'][i], text));
  const jars = BROKER_JARS.map((jar) => tag('dependency', coordinates(jar).join('')));
  const project = [tag('modelVersion', '4.0.0'), ...coordinates('oddbeat:broker:1')];
  const pom = tag('project', project.join('') + tag('dependencies', jars.join('')));
  writeFileSync(join(folder, 'pom.xml'), pom);
  await run('mvn', ['-q', '-B', 'dependency:copy-dependencies', '-DoutputDirectory=jars'], folder);
  renameSync(join(folder, 'jars'), broker);
}

async function compileLibrary() {
  const without = ['gssapi', 'curl', 'lz4-ext', 'debug-symbols', 'optimization'];
  const flags = [...without.map((name) => `--disable-${name}`), '--enable-ssl', '--CFLAGS=-O1'];
  await run('./configure', ['--no-download', ...flags], library);
  await run('make', [`-j${availableParallelism()}`, 'libs'], library);
}

/** As one unit, since V8's headers take most of the time. */
function compileBinding() {
  const sources = readdirSync(join(client, 'src')).filter((file) => file.endsWith('.cc'));
  // common.cc specialises templates that the others use.
  const ordered = [...new Set(['common.cc', ...sources])];
  const unit = ordered.map((file) => `#include "src/${file}"\n`).join('');
  writeFileSync(join(client, 'unit.cc'), unit);
  const node = join(dirname(process.execPath), '../include/node');
  const nan = join(folder, 'node_modules/nan');
  const includes = [node, nan, client, join(library, 'src'), join(library, 'src-cpp')];
  const flags = ['-std=c++20', '-O1', '-fPIC', '-w', '-DBUILDING_NODE_EXTENSION'];
  const args = [...flags, ...includes.map((path) => `-I${path}`), '-c', 'unit.cc'];
  return run(process.env.CXX ?? 'c++', args, client);
}

async function installClient() {
  const flags = ['--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund'];
  await run('npm', ['install', ...flags, `${CLIENT}@${CLIENT_VERSION}`], folder);
  await Promise.all([compileLibrary(), compileBinding()]);
  mkdirSync(dirname(binding), { recursive: true });
  const shared = ['src', 'src-cpp'].map((name) => join(library, name));
  const paths = shared.flatMap((path) => [`-L${path}`, `-Wl,-rpath,${path}`]);
  const args = ['-shared', 'unit.o', ...paths, '-lrdkafka++', '-lrdkafka', '-o', binding];
  await run(process.env.CXX ?? 'c++', args, client);
}

if (process.platform !== 'linux') throw new Error('The Kafka tests run on Linux.');
mkdirSync(folder, { recursive: true });
await Promise.all([existsSync(broker) || installBroker(), existsSync(binding) || installClient()]);
