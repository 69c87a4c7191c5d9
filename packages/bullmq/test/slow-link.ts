import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { Transform } from 'node:stream';

interface Address {
  host: string;
  port: number;
}

/** A proxy on the loopback whose connections share a limited bandwidth, as on one thin line. */
export class SlowLink {
  /** Bytes a second towards the server, and from it. */
  up = Infinity;
  down = Infinity;
  /** Where new connections go. */
  target: Address;
  connections = 0;
  readonly carried = { up: 0, down: 0 };
  readonly #freeAt = { up: 0, down: 0 };
  readonly #sockets = new Set<Socket>();
  readonly #server: Server = createServer({ noDelay: true }, (socket) => this.#join(socket));

  private constructor(target: Address) {
    this.target = target;
  }

  static async open(target: Address): Promise<SlowLink> {
    const link = new SlowLink(target);
    await once(link.#server.listen(0, '127.0.0.1'), 'listening');
    return link;
  }

  get connection(): Address {
    return { host: '127.0.0.1', port: (this.#server.address() as AddressInfo).port };
  }

  /** The present connections stay open and carry nothing more. */
  freeze(): void {
    for (const socket of this.#sockets) socket.unpipe();
  }

  cut(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  close(): void {
    this.#server.close();
    this.cut();
  }

  #join(near: Socket): void {
    this.connections++;
    const far = connect({ ...this.target, noDelay: true });
    near.pipe(this.#throttle('up')).pipe(far).pipe(this.#throttle('down')).pipe(near);
    for (const socket of [near, far]) {
      this.#sockets.add(socket);
      socket.on('error', () => {});
      socket.on('close', () => {
        this.#sockets.delete(socket);
        near.destroy();
        far.destroy();
      });
    }
  }

  #throttle(way: 'up' | 'down'): Transform {
    return new Transform({
      transform: (chunk: Buffer, _, pass) => {
        this.carried[way] += chunk.length;
        if (this[way] === Infinity) return pass(null, chunk);
        const now = performance.now();
        this.#freeAt[way] = Math.max(this.#freeAt[way], now) + (1000 * chunk.length) / this[way];
        setTimeout(pass, this.#freeAt[way] - now, null, chunk);
      },
    });
  }
}
