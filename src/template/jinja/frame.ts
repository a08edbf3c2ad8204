import type { Result, Value } from '../python/values.js';
import { GLOBALS } from './globals.js';

/** What lies outside the template. */
interface World {
  name(name: string): Value;
  file(name: string): string | undefined;
}

/** The variables of a template, a loop's turn or a macro's call. */
export class Frame {
  readonly variables = new Map<string, Result>();

  constructor(
    readonly world: World,
    private readonly parent?: Frame,
  ) {}

  child(): Frame {
    return new Frame(this.world, this);
  }

  get(name: string): Result {
    const own = this.variables.get(name);
    if (own !== undefined) return own;
    if (this.parent) return this.parent.get(name);
    // Kept, so that a change made by `do` lasts.
    const value = GLOBALS.get(name) ?? this.world.name(name);
    this.variables.set(name, value);
    return value;
  }
}
