import { BatchedReader } from '../batched-reader.js';
import { PerWorker } from './per-worker.js';
import type { Shards } from './shards.js';

/** A `BatchedReader` for questions about tenants. Each read is about one shard, and no worker waits for another. */
export class ShardReader<Question extends { tenantId: string }, Answer> {
  private readonly readers: PerWorker<BatchedReader<Question, Answer>>;

  constructor(shards: Shards, read: (questions: Question[]) => Promise<Answer[]>) {
    this.readers = new PerWorker(
      shards,
      () => new BatchedReader(read, ({ tenantId }) => shards.of(tenantId).id),
    );
  }

  ask(question: Question): Promise<Answer> {
    return this.readers.of(question.tenantId).ask(question);
  }
}
