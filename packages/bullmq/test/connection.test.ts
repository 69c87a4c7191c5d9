import { setTimeout as delay } from 'node:timers/promises';
import { inspect } from 'node:util';
import { BullMqExecutor, serveTasks } from '@threadmill/bullmq';
import { describe, expect } from 'vitest';
import { eventually, failureOf, ownRedis, sharedRedis, started, tasks, test } from './cluster.js';

describe('every feature works', () => {
  const newCluster = sharedRedis();
  const url = ({ redis }) => `redis://${redis.connection.host}:${redis.connection.port}`;
  const timeouts = { commandTimeout: 50, socketTimeout: 50, blockingTimeout: 50 };

  test.each([
    ['a space in the prefix', () => ({ prefix: 'my app' })],
    ['an accent and a line break in the prefix', () => ({ prefix: 'büro\n日本' })],
    [
      "a client's timeouts",
      (cluster) => ({ connection: cluster.client({ ...timeouts, lazyConnect: true }) }),
    ],
    ["a client's stringNumbers", (cluster) => ({ connection: cluster.client({ stringNumbers: true }) })],
    ["a client's replyMapping", (cluster) => ({ connection: cluster.client({ replyMapping: 'resp3' }) })],
    [
      'such options in a URL',
      (cluster) => ({ connection: { url: `${url(cluster)}?stringNumbers=1&db=2&socketTimeout=50` } }),
    ],
  ])('with %s', async (_, more) => {
    const cluster = newCluster();
    const [options, log, errors] = [more(cluster), cluster.file(), []];
    await cluster.serve(undefined, { ...options, onError: (error) => errors.push(error) });
    const executor = cluster.executor(options);
    executor.on('error', (error) => errors.push(error));
    const { future } = await started(executor, tasks.spinUntilInterrupted(log.name));
    // Longer than the client's timeouts.
    await expect(executor.submit(tasks.echo(), { queueTimeoutMs: 150 })).rejects.toThrow(/waited more than/);
    future.cancel();
    expect(await executor.submit(tasks.echo(1))).toBe(1);
    expect([log.lines(), errors]).toEqual([['started', 'interrupted'], []]);
  });
});

test('both sides refuse a database that does not exist, and a keyPrefix in the URL', async () => {
  const cluster = await ownRedis();
  const { host, port } = cluster.redis.connection;
  for (const [rest, message] of [
    ['/99', /DB index is out of range/],
    ['?keyPrefix=app', /use the prefix option/],
  ]) {
    const options = { connection: { url: `redis://${host}:${port}${rest}` }, connectTimeoutMs: 700 };
    await expect(cluster.serve(undefined, options)).rejects.toThrow(message);
    await expect(cluster.executor(options).submit(tasks.echo())).rejects.toThrow(message);
  }
});

describe('no error shows the password', () => {
  const expectNoSecret = (error) =>
    expect(inspect(error, { depth: null, showHidden: true })).not.toMatch(/S3cret/i);

  async function expectBothRefuse(cluster, connection, message, connectTimeoutMs) {
    const options = { connection, connectTimeoutMs };
    const attempts = [cluster.executor(options).submit(tasks.echo()), cluster.serve(undefined, options)];
    for (const error of await Promise.all(attempts.map(failureOf))) {
      expect(error).toMatchObject({ code: 'ERR_REDIS_UNAVAILABLE', message: expect.stringMatching(message) });
      expectNoSecret(error);
    }
  }

  test('when the address is miswritten', async () => {
    const cluster = await ownRedis();
    const { host, port } = cluster.redis.connection;
    const at = `${host}:${port}`;
    for (const url of [
      ...['#', '/', '?', '%'].map((sign) => `redis://:S3cret${sign}S3cret@${at}`),
      `redis://${at}#S3cret@${at}`,
      `redis://${at}/S3cret@${at}`,
      `redis://:S3cret@${host}:port`,
      `"redis://:S3cret@${at}"`,
      `valkey://:S3cret@${at}`,
    ]) {
      await expectBothRefuse(cluster, { url }, /connection\.url is not a URL.*encodeURIComponent/, Infinity);
    }
    await expectBothRefuse(
      cluster,
      { host: `redis://:S3cret@${at}` },
      /Give it as connection\.url/,
      Infinity,
    );
  });

  test('when Redis refuses it, or repeats it', async () => {
    const wrong = await ownRedis('--requirepass', 'other');
    const echoing = await ownRedis('--rename-command', 'AUTH', '', '--rename-command', 'HELLO', '');
    await Promise.all([
      expectBothRefuse(wrong, { ...wrong.redis.connection, password: 'S3cret' }, /WRONGPASS/, 700),
      expectBothRefuse(
        wrong,
        { ...wrong.redis.connection, password: 'S3cret', protocol: 2 },
        /WRONGPASS/,
        700,
      ),
      expectBothRefuse(echoing, { ...echoing.redis.connection, password: 'S3cret' }, /unknown command/, 700),
    ]);
  });

  test('when it is changed under a worker, which says so once', async () => {
    const cluster = await ownRedis('--requirepass', 'S3cret');
    const [connection, errors] = [{ ...cluster.redis.connection, password: 'S3cret' }, []];
    await cluster.serve(undefined, { connection, onError: (error) => errors.push(error) });
    const admin = cluster.client(connection);
    await admin.config('SET', 'requirepass', 'other');
    await admin.client('KILL', 'TYPE', 'normal');
    await eventually(() => expect(errors).not.toEqual([]));
    await delay(400);
    await admin.config('SET', 'requirepass', 'S3cret');
    expect(await cluster.executor({ connection }).submit(tasks.echo(1))).toBe(1);
    expect(errors.filter(({ message }) => message.includes('WRONGPASS'))).toHaveLength(1);
    expectNoSecret(errors);
  });

  test.each([
    [{ queueName: 'q', password: 'S3cret' }, /no option 'password'/],
    [{ queueName: 'q', url: 'redis://:S3cret@127.0.0.1' }, /no option 'url'/],
    ['redis://:S3cret@127.0.0.1', /must be an object/],
  ])('when it is given in the wrong place (%#)', async (options, message) => {
    const make = async () => new BullMqExecutor(options);
    for (const error of await Promise.all([make(), serveTasks(options)].map(failureOf))) {
      expect(error.message).toMatch(message);
      expectNoSecret(error);
    }
  });
});
