/** The path in `PUBLIC_URL`, such as `/metering`, or nothing. */
export function pathPrefixOf(publicUrl: string | undefined): string {
  return publicUrl === undefined ? '' : new URL(publicUrl).pathname.replace(/\/$/, '');
}

/** Takes the prefix off a request's path, where the server in front has not done so. */
export class PrefixRemover {
  private isAmbiguous = false;

  constructor(private readonly prefix: string) {}

  /** A prefix that begins as one of our routes does, such as `/portal`, could be taken off twice. So it is left on. */
  noteRoute(path: string): void {
    if (firstSegment(path) === firstSegment(this.prefix)) this.isAmbiguous = true;
  }

  remove(url: string): string {
    if (!this.isAmbiguous && url === this.prefix) return '/';
    return !this.isAmbiguous && url.startsWith(`${this.prefix}/`) ? url.slice(this.prefix.length) : url;
  }
}

function firstSegment(path: string): string | undefined {
  return path.split('/')[1];
}
