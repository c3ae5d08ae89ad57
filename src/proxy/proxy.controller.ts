import { All, Controller, Req, Res, UseFilters } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { keyOf } from '../access/caller.js';
import { KeyAccess } from '../access/access.js';
import { namedMember } from '../gateway/identity-headers.js';
import { UnreadBody } from '../http/server/body-routes.js';
import { pathPrefixOf } from '../http/server/path-prefix.js';
import { headerText } from '../http/input/header-text.js';
import { ForeignInput } from '../http/input/input.js';
import { FEATURE } from '../plans/limits.dto.js';
import { invalidRequest } from '../http/problems/problem.js';
import type { Settings } from '../settings/settings.js';
import { AddressGuard } from './admission/address.guard.js';
import { ProxyService } from './proxy.service.js';
import { SdkProblemFilter } from './sdk-problem.filter.js';

/** Described in `proxyPaths`, as decorators cannot describe a route for any method and path. */
@ApiExcludeController()
@Controller('v1/proxy')
@UseFilters(SdkProblemFilter)
export class ProxyController {
  private readonly publicUrl: string | undefined;
  private readonly pathPrefix: string;

  constructor(
    private readonly proxy: ProxyService,
    config: ConfigService<Settings, true>,
  ) {
    this.publicUrl = config.get('publicUrl');
    this.pathPrefix = pathPrefixOf(this.publicUrl);
  }

  @All([':name', ':name/*'])
  @KeyAccess(['usage'], { allowsMembers: true, confirmedByUsage: true, screenedBy: AddressGuard })
  @ForeignInput()
  @UnreadBody()
  forward(
    @Req() request: FastifyRequest<{ Params: { name: string } }>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const feature = headerText(request.headers['x-feature']);
    if (feature !== undefined && !FEATURE.accepts(feature))
      throw invalidRequest({ field: 'X-Feature', message: `must be ${FEATURE.expected}` });
    const key = keyOf(request);
    return this.proxy.forward({
      key,
      member: namedMember(request.headers) ?? key.member,
      upstreamName: request.params.name,
      feature,
      requestId: request.id,
      request: request.raw,
      response: reply.raw,
      address: () => request.ip,
      publicUrl: () => this.publicUrl ?? `${request.protocol}://${request.host}`,
      pathPrefix: this.pathPrefix,
      takeOver: () => {
        const headers: Record<string, string> = {};
        for (const [name, value] of Object.entries(reply.hijack().getHeaders()))
          if (name !== 'vary') headers[name] = String(value);
        return headers;
      },
    });
  }
}
