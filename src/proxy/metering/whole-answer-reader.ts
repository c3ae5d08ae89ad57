import { textBytes, tokensIn } from './estimate.js';
import { parseObject } from './model-request.js';
import type { AnswerReader, TokenCount } from './token-count.js';

/** Of a longer answer, such as a batch of embeddings, only the end is kept: that is where usage is reported. */
const MAX_KEPT_BYTES = 2 * 1024 * 1024;
const USAGE_MEMBER = /"usage"\s*:\s*(\{(?:[^{}]|\{[^{}]{0,2000}\}){0,2000}\})/g;

export class WholeAnswerReader implements AnswerReader {
  readonly isStream = false;
  isOver = false;
  private readonly kept: Buffer[] = [];
  private keptBytes = 0;

  constructor(private readonly count: TokenCount) {}

  read(chunk: Buffer): Buffer {
    this.kept.push(chunk);
    this.keptBytes += chunk.length;
    while (this.keptBytes > MAX_KEPT_BYTES) this.keptBytes -= this.kept.shift()?.length ?? 0;
    // Until it can be parsed, all of it counts as text, up to the most that the model may have written.
    this.count.seen = Math.min(this.count.seen + tokensIn(chunk.length), this.count.request.estimate.answer);
    return chunk;
  }

  end(): string {
    if (this.isOver) return '';
    this.isOver = true;
    const text = Buffer.concat(this.kept.splice(0)).toString();
    const answer = parseObject(text);
    const usage = answer ? answer.usage : parseObject([...text.matchAll(USAGE_MEMBER)].at(-1)?.[1] ?? '');
    this.count.report(usage, { isFinal: true });
    const written = answer?.choices ?? answer?.output ?? answer?.content;
    if (written) this.count.seen = tokensIn(textBytes(written));
    return '';
  }
}
