import { closeSync, openSync, readSync } from 'node:fs';
import type { EnvFile } from './env-file.js';
import { anyText, type Format } from './setting-formats.js';
import { messageOf, SetupError, codeOf } from './setup-error.js';
import { charsetMarkedIn } from './edited-text.js';

const MAX_BYTES = 64 * 1024;

/** Each may be given as `NAME_FILE` instead. A URL may hold a password. */
const SECRET_NAME = /(_TOKEN|_HASH|_KEY|_SECRET|^(DATABASE|REDIS|SMTP)_URL|^HTTPS?_PROXY)$/;

/** Reads settings from the environment, then from `.env`, and collects the problems to report together. */
export class SettingsReader {
  private readonly problems: string[] = [];
  private readonly given = new Set<string>();

  constructor(
    private readonly environment: NodeJS.ProcessEnv,
    private readonly file: EnvFile,
  ) {}

  /** An empty value counts as unset, which is how Compose and Helm pass a setting that was left out. */
  read<T>(name: string, format: Format<T>): T | undefined {
    if (!SECRET_NAME.test(name)) return this.parse(name, name, format);
    const fileName = `${name}_FILE`;
    // The environment wins over `.env`, whichever form each uses.
    const inEnvironment = [name, fileName].filter((source) => this.environment[source]?.trim());
    const sources = inEnvironment.length > 0 ? inEnvironment : [name, fileName];
    const [value, path] = [name, fileName].map((source) =>
      sources.includes(source) ? this.parse(name, source, anyText) : undefined,
    );
    if (path === undefined) return value === undefined ? undefined : this.parse(name, name, format);
    if (value === undefined) return this.parse(name, fileName, () => inFile(format, secretFromFile(path)));
    this.report(`${name} and ${fileName} are both set. Keep one.`);
    return undefined;
  }

  private parse<T>(name: string, source: string, format: Format<T>): T | undefined {
    try {
      const text = (this.environment[source] ?? this.file.get(source))?.trim();
      if (!text) return undefined;
      this.given.add(name);
      return format(text);
    } catch (error) {
      this.given.add(name);
      this.report(`${source} ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Whether a setting that has been read had a value, valid or not. */
  wasGiven(name: string): boolean {
    return this.given.has(name);
  }

  report(problem: string): void {
    this.problems.push(problem);
  }

  throwIfProblems(): void {
    if (this.problems.length === 0) return;
    throw new SetupError(['Check these settings:', ...this.problems].join('\n  - '));
  }
}

function inFile<T>(format: Format<T>, text: string): T {
  try {
    return format(text);
  } catch (error) {
    throw new Error(`names a file whose text ${messageOf(error)}`, { cause: error });
  }
}

/** The one line in a file such as Docker and Kubernetes mount. Its errors complete the sentence "NAME_FILE ...". */
function secretFromFile(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readStart(path, MAX_BYTES + 1);
  } catch (error) {
    // What does not look like a path may be the secret itself, set under the wrong name.
    const named = /^[./~]/.test(path) ? path : 'its value';
    throw new Error(
      `must name a file that this user can read, but opening ${named} gave ${codeOf(error) ?? 'an error'}.`,
      { cause: error },
    );
  }
  if (bytes.length > MAX_BYTES) throw new Error(`names a file of over ${MAX_BYTES} bytes.`);
  const text = new TextDecoder(charsetMarkedIn(bytes)).decode(bytes).trim();
  if (text === '') throw new Error('names an empty file.');
  if (/[\r\n\0\uFFFD]/.test(text))
    throw new Error('must name a file that holds only the value, as one line of text.');
  return text;
}

/** The path may be a pipe, which has no size to ask for. */
function readStart(path: string, maxBytes: number): Buffer {
  const buffer = Buffer.alloc(maxBytes);
  const file = openSync(path, 'r');
  try {
    let length = 0;
    for (;;) {
      const count = readSync(file, buffer, length, maxBytes - length, null);
      length += count;
      if (count === 0 || length === maxBytes) return buffer.subarray(0, length);
    }
  } finally {
    closeSync(file);
  }
}
