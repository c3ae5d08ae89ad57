import { DatabaseUnavailable } from './database-errors.js';

const MAX_BATCH = 1000;
const MAX_WAITING = 10_000;

interface Waiter<Question, Answer> {
  question: Question;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/**
 * Answers many questions with one read at a time, so a flood of them takes a single connection. A question never
 * joins a read that has already begun: its answer reflects everything committed before it was asked.
 */
export class BatchedReader<Question, Answer> {
  private waiting: Waiter<Question, Answer>[] = [];
  private isReading = false;

  /** `read` returns the answers in the order of the questions. It is given questions of one group at a time. */
  constructor(
    private readonly read: (questions: Question[]) => Promise<Answer[]>,
    private readonly groupOf: (question: Question) => unknown = () => null,
  ) {}

  ask(question: Question): Promise<Answer> {
    if (this.waiting.length >= MAX_WAITING) {
      return Promise.reject(new DatabaseUnavailable('Too many reads are waiting'));
    }
    return new Promise((resolve, reject) => {
      this.waiting.push({ question, resolve, reject });
      if (!this.isReading) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.isReading = true;
    for (let first = this.waiting[0]; first; first = this.waiting[0]) {
      const batch = this.take(this.groupOf(first.question));
      try {
        const answers = await this.read(batch.map(({ question }) => question));
        answers.forEach((answer, index) => batch[index]?.resolve(answer));
      } catch (error) {
        // Those who queued behind a stalled read would otherwise sit through a second timeout.
        if (error instanceof DatabaseUnavailable) batch.push(...this.waiting.splice(0));
        for (const waiter of batch) waiter.reject(error);
      }
    }
    this.isReading = false;
  }

  private take(group: unknown): Waiter<Question, Answer>[] {
    const taken: Waiter<Question, Answer>[] = [];
    this.waiting = this.waiting.filter((waiter) => {
      if (taken.length >= MAX_BATCH || this.groupOf(waiter.question) !== group) return true;
      taken.push(waiter);
      return false;
    });
    return taken;
  }
}
