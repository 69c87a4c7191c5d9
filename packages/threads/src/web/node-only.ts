function refuse(factory: string): never {
  throw new Error(
    `${factory} needs Node, and this is Threadmill's build for browsers. Use webWorkers(), or leave ` +
      "threadFactory out to get the platform's own",
  );
}

export const workerThreads = (): never => refuse('workerThreads()');
export const childProcesses = (): never => refuse('childProcesses()');
