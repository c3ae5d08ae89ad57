import type { EnvFile } from './env-file.js';
import type { Format } from './setting-formats.js';
import { messageOf, SetupError } from './setup-error.js';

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
    try {
      const text = (this.environment[name] ?? this.file.get(name))?.trim();
      if (!text) return undefined;
      this.given.add(name);
      return format(text);
    } catch (error) {
      this.given.add(name);
      this.report(`${name} ${messageOf(error)}`);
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
