import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Any } from 'typeorm';
import { CATALOG_VERSION } from '../catalog/catalog-version.js';
import { deleteReturning, insertReturning } from '../database/returning.js';
import type { Sql } from '../database/sql.js';
import type { PageWindow } from '../http/input/pagination.js';
import { OperatorEntity } from './operator.entity.js';
import { readInOrder } from '../database/read-in-order.js';
import { type Role, SERVICE_ROLES, type ServiceToken } from '../access/credentials.js';

@Injectable()
export class OperatorsRepository {
  insert(sql: Sql, name: string, role: Role, digest: string): Promise<OperatorEntity> {
    return insertReturning(sql, OperatorEntity, {
      id: randomUUID(),
      name,
      role,
      digest: Buffer.from(digest, 'hex'),
    });
  }

  exists(sql: Sql, id: string): Promise<boolean> {
    return sql.manager.existsBy(OperatorEntity, { id });
  }

  findByDigests(sql: Sql, digests: string[]): Promise<OperatorEntity[]> {
    return sql.manager.findBy(OperatorEntity, { digest: Any(digests.map((hex) => Buffer.from(hex, 'hex'))) });
  }

  findServiceTokens(sql: Sql, digests: string[]): Promise<ServiceToken[]> {
    return sql.query(
      `SELECT id, name, role, encode(digest, 'hex') AS digest, ${CATALOG_VERSION} AS "catalogVersion"
       FROM operators WHERE role = ANY($2) AND digest = ANY($1::bytea[])`,
      [digests.map((hex) => Buffer.from(hex, 'hex')), SERVICE_ROLES],
    );
  }

  list(transaction: Sql, window: PageWindow): Promise<OperatorEntity[]> {
    return readInOrder(transaction, { table: 'operators' }, window);
  }

  delete(sql: Sql, id: string): Promise<OperatorEntity | undefined> {
    return deleteReturning(sql, OperatorEntity, { id });
  }
}
