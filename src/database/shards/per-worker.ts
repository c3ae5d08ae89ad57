import type { Shards } from './shards.js';

/** One of something for each worker, so that a lost worker can use up only its own. Plain PostgreSQL has one. */
export class PerWorker<Thing> {
  private readonly byNode = new Map<number, Thing>();

  constructor(
    private readonly shards: Shards,
    private readonly make: () => Thing,
  ) {}

  get all(): Thing[] {
    return [...this.byNode.values()];
  }

  of(tenantId: string): Thing {
    const { node } = this.shards.of(tenantId);
    let thing = this.byNode.get(node);
    if (thing === undefined) this.byNode.set(node, (thing = this.make()));
    return thing;
  }
}
