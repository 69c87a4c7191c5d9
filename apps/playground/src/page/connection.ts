import { reasonOf } from '../shared/wording.js';

async function post(url: string, body: object, signal: AbortSignal): Promise<Response> {
  const headers = { 'content-type': 'application/json' };
  return fetch(url, { method: 'POST', headers, body: JSON.stringify(body), signal });
}

export interface Watcher<Frame> {
  frame(frame: Frame): void;
  /** Called once, with what went wrong if anything did, unless the page closed the connection. */
  ended(problem?: string): void;
}

/** A run or a gallery on the server, which lasts until it ends by itself or this is closed. */
export class Connection<Frame, Command extends object> {
  readonly #closer = new AbortController();
  readonly #watcher: Watcher<Frame>;
  readonly #unsent = new Map<string, Command>();
  #location: string | undefined;
  #sending = false;

  constructor(url: string, body: object, watcher: Watcher<Frame>) {
    this.#watcher = watcher;
    // A page that the browser keeps for its back button would otherwise keep its threads.
    const leave = (): void => this.#end('Ended when the page was left.');
    addEventListener('pagehide', leave, { signal: this.#closer.signal });
    this.#read(url, body).then(
      () => this.#end(),
      (error) => this.#fail(error),
    );
  }

  /** Commands arrive in order. One that is still waiting gives way to a newer one on the same `topic`. */
  send(topic: string, command: Command): void {
    this.#unsent.delete(topic);
    this.#unsent.set(topic, command);
    this.#flush().catch((error) => this.#fail(error));
  }

  close(): void {
    this.#closer.abort();
  }

  async #read(url: string, body: object): Promise<void> {
    const response = await post(url, body, this.#closer.signal);
    if (!response.ok) throw new Error(await response.text());
    this.#location = response.headers.get('location')!;
    this.#flush().catch((error) => this.#fail(error));
    const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
    let rest = '';
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (rest + chunk.value).split('\n');
      rest = lines.pop()!;
      for (const line of lines) this.#watcher.frame(JSON.parse(line) as Frame);
    }
  }

  async #flush(): Promise<void> {
    if (this.#sending || !this.#location) return;
    this.#sending = true;
    for (const [topic, command] of this.#unsent) {
      this.#unsent.delete(topic);
      const response = await post(this.#location, command, this.#closer.signal);
      // 404: it has just ended, and the last frame says so.
      if (!response.ok && response.status !== 404) throw new Error(await response.text());
    }
    this.#sending = false;
  }

  #fail(error: unknown): void {
    this.#end(error instanceof TypeError ? 'The server cannot be reached. Is it running?' : reasonOf(error));
  }

  #end(problem?: string): void {
    if (this.#closer.signal.aborted) return;
    this.close();
    this.#watcher.ended(problem);
  }
}
