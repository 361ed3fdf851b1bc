// A real broker on loopback, and plain clients of it, for the tests and the benchmark.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const TOOLS = fileURLToPath(new URL('../../.cache/kafka', import.meta.url));
export const library = createRequire(join(TOOLS, 'index.js'))('@confluentinc/kafka-javascript');
export const LOGIN = { 'sasl.username': 'ann', 'sasl.password': 'test-password' };

const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx384m'];
const CLASSES = ['-cp', join(TOOLS, 'broker', '*')];
const TIMEOUT = 60_000;
const run = promisify(execFile);

/** Calls a method of the client that takes a callback. */
export function ask(client, method, ...args) {
  return promisify(client[method]).call(client, ...args);
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Gives the certificate, which signs itself. */
async function makeKeyStore(path) {
  const keytool = (...args) =>
    run('keytool', ['-keystore', path, '-storepass', 'test-store', '-alias', 'broker', ...args]);
  await keytool('-genkeypair', '-keyalg', 'EC', '-dname', 'CN=broker', '-ext', 'SAN=IP:127.0.0.1');
  return (await keytool('-exportcert', '-rfc')).stdout;
}

function propertiesFor(folder, [plain, secure, controller]) {
  const login = 'org.apache.kafka.common.security.plain.PlainLoginModule required';
  return `process.roles=broker,controller
node.id=1
log.dirs=${join(folder, 'data')}
listeners=PLAINTEXT://127.0.0.1:${plain},SASL_SSL://127.0.0.1:${secure},CONTROLLER://127.0.0.1:${controller}
controller.listener.names=CONTROLLER
controller.quorum.voters=1@127.0.0.1:${controller}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
ssl.keystore.location=${join(folder, 'keys.p12')}
ssl.keystore.password=test-store
sasl.enabled.mechanisms=PLAIN
listener.name.sasl_ssl.plain.sasl.jaas.config=${login} user_${LOGIN['sasl.username']}="${LOGIN['sasl.password']}";
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
broker.session.timeout.ms=3000
broker.heartbeat.interval.ms=500
log.retention.ms=-1
log.cleaner.backoff.ms=200
log.cleaner.dedupe.buffer.size=16777216
`;
}

async function launch(properties) {
  const child = spawn('java', [...QUICK_START, ...CLASSES, 'kafka.Kafka', properties]);
  const kill = () => child.kill('SIGKILL');
  const exited = once(child, 'exit').then(() => process.off('exit', kill));
  process.on('exit', kill);
  let log = '';
  await new Promise((resolve, reject) => {
    exited.then(() => reject(new Error(`The broker did not start:\n${log}`)), reject);
    child.stdout.resume();
    child.stderr.on('data', (text) => {
      log = log.slice(-4000) + text;
      if (log.includes('Kafka Server started')) resolve();
    });
  });
  return () => kill() && exited;
}

class Broker {
  async start() {
    this.folder = mkdtempSync(join(tmpdir(), 'oddbeat-kafka-'));
    this.properties = join(this.folder, 'server.properties');
    const ports = await freePorts(3);
    [this.brokers, this.secureBrokers] = ports.map((port) => `127.0.0.1:${port}`);
    writeFileSync(this.properties, propertiesFor(this.folder, ports));
    const format = ['format', '-t', 'MkU3OEVBNTcwNTJENDM2Qk', '-c', this.properties];
    [this.certificate] = await Promise.all([
      makeKeyStore(join(this.folder, 'keys.p12')),
      run('java', [...QUICK_START, ...CLASSES, 'kafka.tools.StorageTool', ...format]),
    ]);
    await this.restart();
    this.producer = await this.connect(library.Producer, {
      'enable.idempotence': true,
      'compression.codec': 'lz4',
      'queue.buffering.max.messages': 1e6,
      partitioner: 'murmur2_random',
    });
    this.admin = library.AdminClient.createFrom(this.producer);
    return this;
  }

  /** After `kill`. */
  async restart() {
    this.kill = await launch(this.properties);
  }

  async stop() {
    if (this.producer) await ask(this.producer, 'disconnect', 0);
    await this.kill?.();
    rmSync(this.folder, { recursive: true });
  }

  async connect(Client, settings) {
    const client = new Client({ 'bootstrap.servers': this.brokers, ...settings });
    await ask(client, 'connect', { timeout: TIMEOUT });
    return client;
  }

  async createTopic(topic, partitions = 1, config = {}) {
    const wanted = { topic, num_partitions: partitions, replication_factor: 1, config };
    await ask(this.admin, 'createTopic', wanted, TIMEOUT);
    while (!(await this.partitionsOf(topic))) await new Promise((done) => setTimeout(done, 20));
  }

  async partitionsOf(topic) {
    const [found] = await ask(this.admin, 'describeTopics', [topic], { timeout: TIMEOUT });
    return found.partitions.length;
  }

  /** A value that is no bytes is sent as JSON. */
  async send(topic, messages) {
    for (const { partition = null, key = null, value, timestamp, headers } of messages) {
      const isRaw = value === null || value instanceof Uint8Array;
      const bytes = value && Buffer.from(isRaw ? value : JSON.stringify(value));
      this.producer.produce(topic, partition, bytes, key, timestamp, undefined, headers);
    }
    await ask(this.producer, 'flush', TIMEOUT);
  }

  /** All that a topic holds, or with `read_uncommitted` its aborted messages too. */
  async read(topic, isolation = 'read_committed') {
    const settings = { 'enable.partition.eof': true, 'isolation.level': isolation };
    const reader = await this.connect(library.KafkaConsumer, {
      ...{ 'group.id': 'reader', 'enable.auto.commit': false, 'fetch.wait.max.ms': 10 },
      ...settings,
    });
    const unread = new Set(Array(await this.partitionsOf(topic)).keys());
    reader.on('partition.eof', ({ partition }) => unread.delete(partition));
    reader.setDefaultConsumeTimeout(10);
    reader.assign([...unread].map((partition) => ({ topic, partition, offset: -2 })));
    const messages = [];
    while (unread.size > 0) messages.push(...(await ask(reader, 'consume', 1000)));
    await ask(reader, 'disconnect');
    return messages;
  }
}

export function startBroker() {
  return new Broker().start();
}
