import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const HOST = '127.0.0.1';

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A `redis-server` of our own, on a free loopback port, with its files in a new folder. */
export class RedisServer {
  readonly connection: { host: string; port: number };
  readonly #args: string[];
  readonly #dir = mkdtempSync(join(tmpdir(), 'threadmill-redis-'));
  #child: ChildProcess | undefined;

  private constructor(port: number, args: string[]) {
    this.connection = { host: HOST, port };
    this.#args = ['--bind', HOST, '--port', String(port), '--dir', this.#dir, '--save', '', ...args];
  }

  static async start(...args: string[]): Promise<RedisServer> {
    // Another process can take the port between the look and the start.
    for (let tries = 1; ; tries++) {
      const server = new RedisServer(await freePort(), args);
      try {
        return await server.restart();
      } catch (error) {
        await server.remove();
        if (tries === 3) throw error;
      }
    }
  }

  /** Kills it if it is running, and starts it on the same port with the same files. */
  async restart(): Promise<this> {
    await this.kill();
    const child = (this.#child = spawn('redis-server', this.#args, { stdio: ['ignore', 'pipe', 'inherit'] }));
    const kill = (): boolean => child.kill('SIGKILL');
    process.once('exit', kill);
    child.once('close', () => process.off('exit', kill));
    let log = '';
    await new Promise<void>((resolve, reject) => {
      child.stdout.on('data', (chunk) => (log += chunk).includes('Ready to accept connections') && resolve());
      child
        .once('error', reject)
        .once('close', () => reject(new Error(`redis-server did not start:\n${log}`)));
    });
    return this;
  }

  signal(name: NodeJS.Signals): void {
    this.#child?.kill(name);
  }

  async kill(): Promise<void> {
    if (this.#child?.kill('SIGKILL')) await once(this.#child, 'close');
    this.#child = undefined;
  }

  async remove(): Promise<void> {
    await this.kill();
    rmSync(this.#dir, { recursive: true, force: true });
  }
}
