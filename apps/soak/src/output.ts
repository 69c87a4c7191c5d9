/** Takes the tasks' floods out of this process's output, and counts each task's lines as long as they are in order. */
export class Output {
  readonly #lines = new Map<number, number>();

  constructor() {
    const write = process.stdout.write.bind(process.stdout);
    process.stdout.write = (chunk: string | Uint8Array, ...rest: never[]): boolean => {
      const [, id, line] = /^flood (\d+) (\d+)\n$/.exec(String(chunk))?.map(Number) ?? [];
      if (id === undefined) return write(chunk, ...rest);
      if (line === (this.#lines.get(id) ?? 0)) this.#lines.set(id, line + 1);
      return true;
    };
  }

  /** Can be asked once. */
  linesOf(id: number): number {
    const lines = this.#lines.get(id) ?? 0;
    this.#lines.delete(id);
    return lines;
  }
}
