// What the core's tests import from Node. A test that uses something that a browser lacks is skipped there.

function needsNode() {
  globalThis.skipThisTest?.('it needs Node');
  throw new Error('This needs Node');
}

export {
  needsNode as AsyncLocalStorage,
  needsNode as execFile,
  needsNode as fileURLToPath,
  needsNode as Worker,
};
export const Buffer = { from: needsNode, isBuffer: needsNode };
export const inspect = (value) => value[Symbol.for('nodejs.util.inspect.custom')]();
export const { MessageChannel } = globalThis;
export const isMainThread = 'document' in globalThis;

const listening = new WeakMap();
const { addEventListener, removeEventListener } = EventTarget.prototype;
Object.assign(AbortSignal.prototype, {
  addEventListener(type, listener, options) {
    listening.set(this, (listening.get(this) ?? new Map()).set(listener, options?.once));
    addEventListener.call(this, type, listener, options);
  },
  removeEventListener(type, listener) {
    listening.get(this)?.delete(listener);
    removeEventListener.call(this, type, listener);
  },
});

export function getEventListeners(signal) {
  return [...(listening.get(signal) ?? [])].filter(([, onlyOnce]) => !(onlyOnce && signal.aborted));
}

// The gates' sockets, over BroadcastChannels. Each server listens at once, and each side speaks once.

export const once = async () => {};

export function createServer(onConnection) {
  const port = crypto.randomUUID();
  const channel = new BroadcastChannel(port);
  channel.onmessage = ({ data: { from, text } }) => {
    const back = new BroadcastChannel(from);
    onConnection({
      on() {},
      once: (_event, listener) => listener(text),
      end: (verdict) => back.postMessage(['data', verdict]),
      destroy: () => back.postMessage(['close']),
    });
  };
  return { listen() {}, address: () => ({ port }), close: () => channel.close() };
}

export function connect(port) {
  const from = crypto.randomUUID();
  const [out, back] = [new BroadcastChannel(port), new BroadcastChannel(from)];
  const listeners = {};
  back.onmessage = ({ data: [event, value] }) => (back.close(), listeners[event]?.(value));
  return {
    write: (text) => (out.postMessage({ from, text }), out.close()),
    on: (event, listener) => (listeners[event] = listener),
  };
}
