import { ApiTags } from '@nestjs/swagger';
import { Controller, Post, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { KeyAccess } from '../access/access.js';
import { OpenRun, OpenedRun } from './members.dto.js';
import { Operation } from '../http/openapi/operation.js';
import { RunsService } from './runs.service.js';
import { ValidBody } from '../http/input/input.js';
import { keyOf } from '../access/caller.js';

@ApiTags('Members')
@Controller('v1/runs')
export class RunsController {
  constructor(private readonly runs: RunsService) {}

  @Post()
  @KeyAccess(['usage'], { allowsMembers: true })
  @Operation({
    id: 'openRun',
    summary: 'Open a run: a member with a budget and a key of its own',
    description:
      'It stands under the caller’s member. The run and its key end at the expiry, or with the key that opened it. That key must have no limits of its own.',
    status: 201,
    returns: OpenedRun,
    problems: ['member_required', 'too_many_members'],
    body: {
      type: OpenRun,
      examples: {
        'fifty calls': { quotas: [{ name: 'run', period: 'lifetime', limit: 50 }], ttl_seconds: 3600 },
      },
    },
  })
  open(@ValidBody() body: OpenRun, @Req() request: FastifyRequest): Promise<OpenedRun> {
    return this.runs.open(keyOf(request), body);
  }
}
