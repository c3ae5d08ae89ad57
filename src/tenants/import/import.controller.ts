import { Controller, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AdminAccess } from '../../access/access.js';
import type { Actor } from '../../access/actor.js';
import { CurrentActor } from '../../access/caller.js';
import { ValidBody } from '../../http/input/input.js';
import { Operation } from '../../http/openapi/operation.js';
import { ImportedTenants, ImportTenants } from './import.dto.js';
import { ImportService } from './import.service.js';

@ApiTags('Tenants')
@Controller('v1/tenants/import')
export class ImportController {
  constructor(private readonly imports: ImportService) {}

  @Post()
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'importTenants',
    summary: 'Create or update tenants by their external ids',
    description:
      'Each row is stored or refused by itself, so check all of them with `dry_run` first. ' +
      'Sending a row again changes nothing. No key is issued.',
    returns: ImportedTenants,
    body: {
      type: ImportTenants,
      examples: {
        'check two customers': {
          dry_run: true,
          rows: [
            { external_id: '00042', name: 'Acme', plan_name: 'example', current_usage: 25 },
            { external_id: '00043', name: 'Globex', plan_name: 'example', timezone: 'Asia/Tokyo' },
          ],
        },
      },
    },
  })
  import(@ValidBody() body: ImportTenants, @CurrentActor() actor: Actor): Promise<ImportedTenants> {
    return this.imports.import(body, actor);
  }
}
