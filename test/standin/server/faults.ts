import { Refusal } from '../model.js';

export interface Fault {
  status?: number;
  message?: string;
  headers?: Record<string, string>;
  times?: number;
  /** The request takes effect, and only its reply is lost. */
  applied?: boolean;
}

/**
 * Operations are named by their OpenAPI id (`issues/create`), `git/fetch`, `git/push`, or the
 * artifact service's method (`artifact/FinalizeArtifact`).
 */
export class Faults {
  private readonly planned: (Fault & { operation: string })[] = [];
  private readonly hooks = new Map<string, () => unknown>();

  fail(operation: string, fault: Fault = {}): void {
    this.planned.push(...Array(fault.times ?? 1).fill({ ...fault, operation }));
  }

  /** Calls back once, when the operation next takes effect and before its caller hears of it. */
  after(operation: string, callback: () => unknown): void {
    this.hooks.set(operation, callback);
  }

  /** Operations whose fault has not happened yet. */
  get unused(): string[] {
    return this.planned.map((fault) => fault.operation);
  }

  async around<T>(operation: string, perform: () => T | Promise<T>): Promise<T> {
    const index = this.planned.findIndex((fault) => fault.operation === operation);
    const [fault] = index < 0 ? [] : this.planned.splice(index, 1);
    const refusal = fault && new Refusal(fault.status ?? 502, fault.message ?? 'Server Error', fault);
    if (refusal && !fault.applied) throw refusal;
    const result = await perform();
    const hook = this.hooks.get(operation);
    this.hooks.delete(operation);
    await hook?.();
    if (refusal) throw refusal;
    return result;
  }
}
