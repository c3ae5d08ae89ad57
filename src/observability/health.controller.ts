import { Controller, Get } from '@nestjs/common';
import { ApiProperty, ApiTags } from '@nestjs/swagger';
import { BatchedReader } from '../database/batched-reader.js';
import { Database } from '../database/database.js';
import { DatabaseUnavailable } from '../database/database-errors.js';
import { queryOne } from '../database/sql.js';
import { OpenAccess } from '../http/access.js';
import { Operation } from '../http/operation.js';

class Health {
  @ApiProperty({ enum: ['ok'] }) status!: 'ok';
}

@ApiTags('Health')
@Controller('health')
export class HealthController {
  /** Anyone may ask, so however many do, they share one connection. */
  private readonly writable = new BatchedReader<null, boolean>(async (probes) => {
    const { writable } = await queryOne<{ writable: boolean }>(
      this.database,
      "SELECT current_setting('transaction_read_only') = 'off' AS writable",
    );
    return probes.map(() => writable);
  });

  constructor(private readonly database: Database) {}

  @Get()
  @OpenAccess()
  @Operation({ id: 'getHealth', summary: 'Check that the process is alive', returns: Health })
  live(): Health {
    return { status: 'ok' };
  }

  @Get('ready')
  @OpenAccess()
  @Operation({ id: 'getReadiness', summary: 'Check that the database takes writes', returns: Health })
  async ready(): Promise<Health> {
    if (!(await this.writable.ask(null))) throw new DatabaseUnavailable('The database is read-only');
    return { status: 'ok' };
  }
}
