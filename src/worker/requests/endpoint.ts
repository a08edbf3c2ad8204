// The local endpoint: a Unix socket that takes one JSON line, `{ token, message }`, and answers with one.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { renameSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import type { Clock } from '../../core/clock.js';
import { stringifyJson } from '../../model/json-text.js';
import { EXECUTION_TOKEN_MS, issueExecutionToken, TokenError, verifyExecutionToken } from '../../trust/tokens.js';
import { parseJsonObject } from '../connections/connection.js';
import type { Execution } from '../execution/execution.js';
import { TooLarge } from '../execution/kind.js';
import type { Response } from '../execution/messages.js';
import type { Resources } from '../execution/resources.js';
import type { Env } from '../process/environment.js';
import { onLines } from '../process/lines.js';
import { serve } from './registry.js';

const RENEW_EVERY_MS = 60_000;
/** Room for the token, and for a message's other fields beside an XCom of full size. */
const ENVELOPE_LENGTH = 256 * 1024;

export class Endpoint {
  private readonly secret = randomBytes(32);
  private readonly executions = new Map<string, Execution>();
  /** Each live try's newest token. Checking a signature takes longer than most requests. */
  private readonly issued = new Map<string, { tryId: string; goodUntilMs: number }>();
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ allowHalfOpen: true }, (socket) => this.accept(socket));
  private maxXComBytes = 0;

  private constructor(
    private readonly socketPath: string,
    private readonly clock: Clock,
  ) {}

  /** The supervisor's one endpoint, which starts to listen on first use. */
  static of(resources: Resources): Promise<Endpoint> {
    return resources.shared(Endpoint, async () => {
      const endpoint = new Endpoint(join(resources.workspace.folder, 'socket'), resources.options.clock);
      await once(endpoint.server.listen(endpoint.socketPath).unref(), 'listening');
      return endpoint;
    });
  }

  /**
   * Serves the execution while `work` lasts. Its token lies in a file, which is how a renewed one
   * reaches a task that makes no request for an hour.
   */
  async admit<T>(execution: Execution, work: (env: Env) => Promise<T>): Promise<T> {
    const tryId = randomUUID();
    const file = join(execution.tempDir(), 'endpoint.json');
    let issuedMs = this.issue(tryId, file);
    this.executions.set(tryId, execution);
    this.maxXComBytes = Math.max(this.maxXComBytes, execution.settings.maxXComBytes);
    const timer = setInterval(() => {
      if (this.clock.nowMs() >= issuedMs + EXECUTION_TOKEN_MS) return;
      try {
        issuedMs = this.issue(tryId, file);
      } catch (error) {
        void execution.log(`The execution token cannot be renewed: ${String(error)}`);
      }
    }, RENEW_EVERY_MS);
    try {
      return await work({ DAGWRIGHT_ENDPOINT: file });
    } finally {
      this.executions.delete(tryId);
      clearInterval(timer);
      this.forgetTokens(tryId);
    }
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private issue(tryId: string, file: string): number {
    const nowMs = this.clock.nowMs();
    const token = issueExecutionToken(this.secret, tryId, nowMs);
    this.forgetTokens(tryId);
    // A token's times are in whole seconds.
    this.issued.set(token, { tryId, goodUntilMs: nowMs + EXECUTION_TOKEN_MS - 1000 });
    writeFileSync(`${file}.new`, JSON.stringify({ socket: this.socketPath, token }), { mode: 0o600 });
    renameSync(`${file}.new`, file);
    return nowMs;
  }

  private forgetTokens(tryId: string): void {
    for (const [token, known] of this.issued) if (known.tryId === tryId) this.issued.delete(token);
  }

  private async tryIdOf(token: string): Promise<string> {
    const [known, nowMs] = [this.issued.get(token), this.clock.nowMs()];
    return known && nowMs < known.goodUntilMs ? known.tryId : verifyExecutionToken(token, this.secret, nowMs);
  }

  private accept(socket: Socket): void {
    this.sockets.add(socket);
    socket.on('close', () => this.sockets.delete(socket)).on('error', () => undefined);
    onLines(socket, this.maxXComBytes + ENVELOPE_LENGTH, (line) => {
      socket.removeAllListeners('data');
      void this.answer(line).then((response) => socket.end(`${stringifyJson(response)}\n`));
    });
  }

  private async answer(line: string | undefined): Promise<Response> {
    if (line === undefined) return { status: 413, error: new TooLarge('The value', this.maxXComBytes).message };
    const { token, message } = parseJsonObject(line) ?? {};
    if (typeof token !== 'string') return { status: 401, error: 'The request has no execution token.' };
    try {
      const execution = this.executions.get(await this.tryIdOf(token));
      if (!execution) return { status: 401, error: 'The execution token is for a try that has ended.' };
      return await serve(execution, message);
    } catch (error) {
      return error instanceof TokenError
        ? { status: 401, error: error.message }
        : { status: 500, error: String(error) };
    }
  }
}
