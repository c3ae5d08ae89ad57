import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Settings } from '../settings/settings.js';
import { ProblemError } from '../http/problems/problem.js';
import { pathPrefixOf } from '../http/server/path-prefix.js';
import { digestOf } from '../secrets/generated-secrets.js';
import { SESSION_SECONDS } from './sessions.service.js';

export type PageName = 'console' | 'portal' | 'sign_up' | 'sign_in';

const PAGE_HEADER = 'x-tallygate-page';
const SECRET_FORM = /^tgs_[0-9a-f]{64}$/;

@Injectable()
export class SessionCookies {
  private readonly publicUrl: string | undefined;
  private readonly pathPrefix: string;

  constructor(config: ConfigService<Settings, true>) {
    this.publicUrl = config.get('publicUrl');
    this.pathPrefix = pathPrefixOf(this.publicUrl);
  }

  /** Where the browser reaches us, with the path prefix if there is one. */
  originOf(request: FastifyRequest): string {
    return this.publicUrl ?? `${request.protocol}://${request.host}`;
  }

  /** The cookie's secret, if there is one. Throws if another site may have made the browser send it. */
  read(request: FastifyRequest, page: PageName): string | undefined {
    const secret = parse(request.headers.cookie ?? '')[this.nameOf(request, page)];
    if (secret === undefined || !SECRET_FORM.test(secret)) return undefined;
    checkComesFromOurPage(request);
    return secret;
  }

  /** An empty secret removes the cookie. */
  write(reply: FastifyReply, page: PageName, secret: string, seconds = SESSION_SECONDS): void {
    const cookie = serialize(this.nameOf(reply.request, page), secret, {
      path: this.isSecure(reply.request) ? '/' : this.pathPrefix || '/',
      maxAge: secret === '' ? 0 : seconds,
      httpOnly: true,
      sameSite: 'strict',
      secure: this.isSecure(reply.request),
    });
    void reply.header('set-cookie', cookie).header('cache-control', 'no-store');
  }

  /**
   * `__Host-` keeps another subdomain from planting a secret that it knows, and so collecting a buyer's first key.
   * Browsers accept it only with the path `/`, so there the name tells the installations on one host apart.
   */
  private nameOf(request: FastifyRequest, page: PageName): string {
    if (!this.isSecure(request)) return `tallygate_${page}`;
    return `__Host-tallygate_${page}${this.pathPrefix && `_${digestOf(this.pathPrefix).slice(0, 8)}`}`;
  }

  private isSecure(request: FastifyRequest): boolean {
    return this.originOf(request).startsWith('https:');
  }
}

/**
 * SameSite lets in other subdomains and ports, so it is not enough. Another origin cannot add a header to a
 * request with cookies, because CORS here never allows credentials.
 */
export function checkComesFromOurPage({ method, headers }: FastifyRequest): void {
  const isForeign = headers['sec-fetch-site'] === 'cross-site' || headers['sec-fetch-site'] === 'same-site';
  const onlyReads = method === 'GET' || method === 'HEAD';
  if (isForeign || !(onlyReads || headers[PAGE_HEADER] !== undefined)) {
    throw new ProblemError(
      'forbidden',
      'A sign-in works only from Tallygate’s own pages. Send a token or a key instead.',
    );
  }
}
