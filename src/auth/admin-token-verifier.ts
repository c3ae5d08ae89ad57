import { timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import argon2 from 'argon2';
import pLimit from 'p-limit';
import type { Settings } from '../config/settings.js';
import { ProblemError, UNAVAILABLE } from '../http/problem.js';
import { mayMatchHash } from './admin-token.js';
import { digestOf } from './secrets.js';

const MAX_CHECKS_WAITING = 24;
const MAX_CHECKS_PER_ADDRESS = 8;

@Injectable()
export class AdminTokenVerifier {
  private readonly hash: string | undefined;
  /** Once the right token is known, no other needs argon2 to be refused. */
  private knownDigest: string | undefined;
  private readonly checks = new Map<string, { address: string; matches: Promise<boolean> }>();
  private readonly oneAtATime = pLimit(1);

  constructor(config: ConfigService<Settings, true>) {
    const token = config.get('adminToken', { infer: true });
    if ('plain' in token) this.knownDigest = digestOf(token.plain);
    else this.hash = token.hash;
  }

  async matches(token: string, address: string): Promise<boolean> {
    const digest = digestOf(token);
    if (this.knownDigest !== undefined)
      return timingSafeEqual(Buffer.from(digest), Buffer.from(this.knownDigest));
    const { hash } = this;
    if (hash === undefined || !mayMatchHash(hash, token)) return false;

    const running = this.checks.get(digest);
    if (running) return running.matches;
    const fromAddress = [...this.checks.values()].filter((check) => check.address === address).length;
    if (this.checks.size >= MAX_CHECKS_WAITING || fromAddress >= MAX_CHECKS_PER_ADDRESS) {
      throw ProblemError.from(UNAVAILABLE);
    }
    const matches = this.oneAtATime(() => argon2.verify(hash, token));
    this.checks.set(digest, { address, matches });
    try {
      if (await matches) this.knownDigest = digest;
      return await matches;
    } finally {
      this.checks.delete(digest);
    }
  }
}
