import { messageOf } from '@threadmill/core/internal';

/** A fault in how the cluster is set up, which waiting does not cure. */
export class SetupError extends Error {}

/** The code of an error reply, such as `OOM`. Redis before 7 puts a script's in the middle of the text. */
export function refusalOf(error: unknown): string | undefined {
  const message = messageOf(error);
  // A script hides the code of a command that an ACL denies.
  if (/^ERR .*(The user executing the script can't|ACL failure in script)/.test(message)) return 'NOPERM';
  const code = (/^ERR Error running script.*? -([A-Z]{3,}) /.exec(message) ??
    /^([A-Z]{3,}) /.exec(message))?.[1];
  // What a blocked command hears when its server becomes a replica.
  return code === 'UNBLOCKED' ? 'READONLY' : code;
}

const REMEDIES: Record<string, string> = {
  CROSSSLOT: "On a Redis Cluster, a queue's keys need a hash tag. Set prefix: '{threadmill}' on both sides",
  MOVED: 'This Redis is a node of a Redis Cluster. Give an ioredis Cluster client as the connection',
  NOPERM: "The Redis user's ACL must allow the queue's keys and commands",
};

/** For the first command on a connection. Gives a `SetupError` with the remedy, if there is one. */
export function explain(error: unknown): unknown {
  const remedy = REMEDIES[refusalOf(error) ?? ''];
  return remedy ? new SetupError(`${remedy}. Redis said: ${messageOf(error)}`, { cause: error }) : error;
}
