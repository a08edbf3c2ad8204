// Loaded into every Node process under the stand-in, so that the product needs no test hook.
// It shifts Date and timers, and tells the stand-in's clock when the process only waits for a timer.
const fs = process.getBuiltinModule('node:fs');
const timers = process.getBuiltinModule('node:timers');
const timerPromises = process.getBuiltinModule('node:timers/promises');

const POLL_MS = 10;
// Work in the thread pool shows as no resource, so one quiet look is not enough.
const QUIET_POLLS = 3;
// These stay open in a process that has nothing to do.
const PASSIVE = new Set(['Timeout', 'PipeWrap', 'TTYWrap', 'TCPServerWrap', 'PipeServerWrap']);

const file = process.env.STANDIN_CLOCK_FILE;
let offsetMs = file ? Number(fs.readFileSync(file, 'utf8')) : 0;

const RealDate = Date;
const nowMs = () => RealDate.now() + offsetMs;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, newTarget) => Reflect.construct(target, args.length > 0 ? args : [nowMs()], newTarget),
  get: (target, key) => (key === 'now' ? nowMs : target[key]),
});

function followJumps() {
  const pending = new Map();
  const realSetTimeout = setTimeout;

  globalThis.setTimeout = timers.setTimeout = (callback, ms = 0, ...args) => {
    const fire = () => {
      pending.delete(timer);
      callback(...args);
    };
    const timer = realSetTimeout(fire, ms);
    const arm = () => pending.set(timer, { dueMs: nowMs() + ms, fire });
    const refresh = timer.refresh.bind(timer);
    timer.refresh = () => (arm(), refresh());
    arm();
    return timer;
  };
  timerPromises.setTimeout = (ms, value, { signal, ref = true } = {}) =>
    new Promise((resolve, reject) => {
      const abort = () => {
        clearTimeout(timer);
        reject(Object.assign(new Error('The operation was aborted'), { name: 'AbortError', code: 'ABORT_ERR' }));
      };
      const timer = setTimeout(() => {
        signal?.removeEventListener('abort', abort);
        resolve(value);
      }, ms);
      if (!ref) timer.unref();
      if (signal?.aborted) abort();
      else signal?.addEventListener('abort', abort, { once: true });
    });
  process.getBuiltinModule('node:module').syncBuiltinESMExports();

  let quietPolls = 0;
  let reportedMs;
  process.on('message', (message) => {
    offsetMs = message.offsetMs;
    reportedMs = undefined;
  });
  process.channel.unref();

  setInterval(() => {
    let nextMs = Infinity;
    quietPolls = process.getActiveResourcesInfo().every((kind) => PASSIVE.has(kind)) ? quietPolls + 1 : 0;
    for (const [timer, { dueMs, fire }] of [...pending]) {
      if (timer._destroyed) pending.delete(timer);
      else if (!timer.hasRef()) continue;
      else if (dueMs > nowMs()) nextMs = Math.min(nextMs, dueMs);
      else {
        quietPolls = 0;
        clearTimeout(timer);
        fire();
      }
    }
    const sleepsUntilMs = quietPolls >= QUIET_POLLS && nextMs < Infinity ? nextMs : undefined;
    if (sleepsUntilMs !== reportedMs) process.send({ offsetMs, sleepsUntilMs }, () => {});
    reportedMs = sleepsUntilMs;
  }, POLL_MS).unref();
}

// Only the process that the stand-in started has the channel. Its children keep it awake while they run.
if (process.send && process.env.STANDIN_CLOCK_OWNER === String(process.ppid)) followJumps();
