import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { LOOPBACK } from '../../stack/program.js';

/** Both the statement and the tag with which PostgreSQL confirms it. */
const COMMIT = 'COMMIT\0';

export type CommitMishap = 'cut before it arrives' | 'cut before its reply' | 'reply never comes';

interface Trap {
  mishap: CommitMishap;
  /** Text that the transaction must have sent, which tells a charge from background work. */
  marker: string;
  isSprung: boolean;
}

interface Link {
  client: Socket;
  server: Socket;
  /** Passes nothing on any more, not even that one side has closed. */
  isDead: boolean;
  isMarked: boolean;
  /** Set once this link's COMMIT has been picked. */
  trap?: Trap;
}

/** The network between the replicas and their database. */
export class Relay {
  private readonly links = new Set<Link>();
  private readonly listener = createServer({ noDelay: true }, (client) => {
    this.accept(client);
  });
  private state: 'open' | 'cut' | 'stalled' = 'open';
  private trap: Trap | undefined;

  constructor(public targetPort: number) {}

  /** Resolves with the port. */
  async listen(): Promise<number> {
    await once(this.listener.listen(0, LOOPBACK), 'listening');
    return (this.listener.address() as AddressInfo).port;
  }

  /** Ends every connection, old and new. */
  cut(): void {
    this.state = 'cut';
    for (const link of this.links) this.end(link);
  }

  /** Holds all traffic back, to deliver it late. */
  stall(): void {
    this.state = 'stalled';
    for (const { client, server } of this.links) for (const socket of [client, server]) socket.pause();
  }

  restore(): void {
    this.state = 'open';
    for (const { client, server } of this.links) for (const socket of [client, server]) socket.resume();
  }

  /** As a firewall that has lost its table: the open connections go silent for good, and new ones work. */
  forgetConnections(): void {
    for (const link of this.links) link.isDead = true;
  }

  /** The mishap befalls the next COMMIT of a transaction that sent `marker`. */
  trapCommit(mishap: CommitMishap, marker: string): Readonly<Trap> {
    return (this.trap = { mishap, marker, isSprung: false });
  }

  close(): void {
    this.cut();
    this.listener.close();
  }

  private accept(client: Socket): void {
    if (this.state === 'cut') {
      client.destroy();
      return;
    }
    const server = connect({ port: this.targetPort, host: LOOPBACK, noDelay: true });
    const link: Link = { client, server, isDead: false, isMarked: false };
    this.links.add(link);
    client.on('data', (chunk: Buffer) => {
      this.passRequest(link, chunk);
    });
    server.on('data', (chunk: Buffer) => {
      this.passReply(link, chunk);
    });
    for (const socket of [client, server]) {
      if (this.state === 'stalled') socket.pause();
      socket.on('error', () => undefined);
      socket.on('close', () => {
        if (!link.isDead) this.end(link);
      });
    }
  }

  private passRequest(link: Link, chunk: Buffer): void {
    if (link.isDead) return;
    // A batch sends its last write and its COMMIT without waiting in between, so one chunk may hold both.
    if (this.trap && chunk.includes(this.trap.marker)) link.isMarked = true;
    if (chunk.includes(COMMIT)) {
      if (link.isMarked) [link.trap, this.trap] = [this.trap, undefined];
      link.isMarked = false;
    }
    if (link.trap?.mishap === 'cut before it arrives') this.spring(link, link.trap);
    else link.server.write(chunk);
  }

  private passReply(link: Link, chunk: Buffer): void {
    if (link.isDead) return;
    if (link.trap && chunk.includes(COMMIT)) this.spring(link, link.trap);
    else link.client.write(chunk);
  }

  private spring(link: Link, trap: Trap): void {
    trap.isSprung = true;
    if (trap.mishap === 'reply never comes') link.isDead = true;
    else this.end(link);
  }

  private end(link: Link): void {
    link.client.destroy();
    link.server.destroy();
    this.links.delete(link);
  }
}
