/** What the page may ask of the machine. The server enforces every one, and the README lists them. */
export const CAPS = {
  tasks: 10_000,
  ratePerSecond: 5_000,
  queueCapacity: 10_000,
  keepAliveMs: 60_000,
  threads: { sleep: 1_000, cpu: 16 },
  // Under caller-runs a CPU task blocks the server, so it is kept short.
  durationMs: { sleep: 10_000, cpu: 250 },
  runMinutes: 10,
  // Each holds a connection, and a browser opens at most six to one host: two stay free for commands.
  runs: 2,
  galleries: 2,
  pictures: 900,
} as const;
