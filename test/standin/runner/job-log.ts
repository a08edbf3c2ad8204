// A job's log, and the commands that the runner takes from it.
import type { Job } from '../model.js';

// `::` must start the line, but the legacy form counts anywhere in it.
const COMMAND = /^\s*::([\w-]+)(?: (.*?))?::(.*)$/s;
const LEGACY_COMMAND = /##\[([\w-]+)(?: ([^\]]*))?\](.*)$/s;
const JWT = /eyJ[\w-]+\.eyJ[\w-]+\.[\w-]+/g;

const unescape = (text: string) => text.replace(/%(0D|0A|3A|2C|25)/g, (code) => decodeURIComponent(code));

export class JobLog {
  private readonly masks = new Set<string>();
  private resumeToken?: string;

  constructor(private readonly job: Job) {}

  addMask(secret: string): void {
    for (const part of [secret, ...secret.split(/[\r\n]+/).map((line) => line.trim())]) {
      if (part.trim()) this.masks.add(part).add(JSON.stringify(part).slice(1, -1));
    }
  }

  mask(text: string): string {
    const longestFirst = [...this.masks].sort((a, b) => b.length - a.length);
    return longestFirst.reduce((masked, secret) => masked.replaceAll(secret, '***'), text.replace(JWT, '***'));
  }

  /** The runner's own words. */
  write(line: string): void {
    this.job.log += `${this.mask(line)}\n`;
  }

  /** A line of a step's stdout or stderr. */
  take(line: string): void {
    const [, name, properties = '', value] = COMMAND.exec(line) ?? LEGACY_COMMAND.exec(line) ?? [];
    if (this.resumeToken !== undefined) {
      if (name === this.resumeToken) this.resumeToken = undefined;
      else this.write(line);
    } else if (name === 'stop-commands') this.resumeToken = value;
    else if (name === 'add-mask') this.addMask(unescape(value));
    else if (['error', 'warning', 'notice'].includes(name)) {
      const fields = [...properties.matchAll(/(\w+)=([^,;]*)/g)].map(([, key, text]) => [key, unescape(text)]);
      this.job.annotations.push({ ...Object.fromEntries(fields), level: name, message: this.mask(unescape(value)) });
      this.write(`[${name}] ${unescape(value)}`);
    } else if (name === 'group') this.write(`[group] ${unescape(value)}`);
    else if (!['endgroup', 'debug'].includes(name)) this.write(line);
  }
}

/** The format of `$GITHUB_OUTPUT`, `$GITHUB_ENV` and `$GITHUB_STATE`. */
export function parseCommandFile(text: string): Record<string, string> {
  const values = {};
  const lines = text.split('\n');
  while (lines.length > 0) {
    const line = lines.shift();
    if (line === '') continue;
    const [, name, operator, rest] = /^(.+?)(=|<<)(.*)$/s.exec(line) ?? [];
    const end = operator === '<<' ? lines.indexOf(rest) : 0;
    if (!name || end < 0) throw new Error(`Invalid format '${line}'`);
    values[name] =
      operator === '='
        ? rest
        : lines
            .splice(0, end + 1)
            .slice(0, -1)
            .join('\n');
  }
  return values;
}
