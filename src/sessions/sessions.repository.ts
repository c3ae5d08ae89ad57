import { Injectable } from '@nestjs/common';
import { Any, Raw } from 'typeorm';
import { deleteReturning } from '../database/returning.js';
import { shardStatement } from '../database/shards/shard-statement.js';
import { SessionEntity } from './session.entity.js';
import { asJson, queryOne, type Sql, rowByKey } from '../database/sql.js';
import type { Role } from '../access/credentials.js';

const MAX_SESSIONS_PER_OWNER = 100;
/** Each member has its own, so that none can sign its colleagues out. */
const MAX_SESSIONS_PER_MEMBER = 20;

const FIND_STANDINGS = shardStatement(
  (among) => `
  SELECT wanted.digest, encode(k.digest, 'hex') AS key_digest, t.status = 'suspended' AS is_suspended
  FROM unnest($1::text[], $2::uuid[], $3::uuid[]) AS wanted (digest, tenant_id, key_id)
  CROSS JOIN LATERAL (SELECT status FROM tenants WHERE id = wanted.tenant_id AND ${among('id')} LIMIT 1) t
  LEFT JOIN ${rowByKey('api_keys', `tenant_id = wanted.tenant_id AND id = wanted.key_id AND ${among('tenant_id')}`)} k ON true`,
);

export type SessionOwner = Pick<SessionEntity, 'tenant_id' | 'key_id' | 'operator_id' | 'member'> &
  Partial<Pick<SessionEntity, 'provider_revision' | 'person'>>;

export interface LiveSession extends SessionEntity {
  operator_name: string | null;
  operator_role: Role | null;
}

export interface PortalSession {
  digest: string;
  tenantId: string;
  keyId: string | null;
}

/** What a portal session depends on in its tenant's shard. */
export interface Standing {
  digest: string;
  key_digest: string | null;
  is_suspended: boolean;
}

@Injectable()
export class SessionsRepository {
  /** Also makes room: it deletes the owner's oldest sessions beyond the bound. */
  async insert(
    sql: Sql,
    digest: string,
    kind: SessionEntity['kind'],
    owner: SessionOwner,
    lifetimeSeconds: number,
  ): Promise<Date> {
    const [ofMember, most] =
      owner.member === null
        ? ['member IS NULL', MAX_SESSIONS_PER_OWNER]
        : ['member = $7', MAX_SESSIONS_PER_MEMBER];
    const { expires_at } = await queryOne<{ expires_at: Date }>(
      sql,
      `WITH surplus AS (
       SELECT digest FROM sessions
       WHERE kind = $2 AND ${ofMember} AND person->>'id' IS NOT DISTINCT FROM $9::json->>'id'
         AND (tenant_id = $3 OR ($3 IS NULL AND tenant_id IS NULL AND operator_id IS NOT DISTINCT FROM $5::uuid))
       ORDER BY expires_at DESC OFFSET ${most - 1} FOR UPDATE SKIP LOCKED
     ), deleted AS (
       DELETE FROM sessions WHERE digest = ANY(ARRAY(TABLE surplus))
     )
     INSERT INTO sessions (digest, kind, tenant_id, key_id, operator_id, expires_at, member, provider_revision, person)
     VALUES ($1, $2, $3, $4, $5, tallygate_now() + make_interval(secs => $6), $7, $8, $9) RETURNING expires_at`,
      [
        digest,
        kind,
        owner.tenant_id,
        owner.key_id,
        owner.operator_id,
        lifetimeSeconds,
        owner.member,
        owner.provider_revision,
        asJson(owner.person),
      ],
    );
    return expires_at;
  }

  findLive(sql: Sql, digests: string[]): Promise<LiveSession[]> {
    return sql.query(
      `SELECT s.*, o.name AS operator_name, o.role AS operator_role
     FROM sessions s LEFT JOIN operators o ON o.id = s.operator_id
     WHERE s.digest = ANY($1) AND s.expires_at > tallygate_now()
       AND (s.provider_revision IS NULL OR s.provider_revision IN (SELECT revision FROM identity_providers))`,
      [digests],
    );
  }

  /** For sessions of one shard. Leaves out those whose tenant is gone. */
  findStandings(sql: Sql, sessions: PortalSession[]): Promise<Standing[]> {
    const tenantIds = sessions.map(({ tenantId }) => tenantId);
    return FIND_STANDINGS(sql, tenantIds, [
      sessions.map(({ digest }) => digest),
      tenantIds,
      sessions.map(({ keyId }) => keyId),
    ]);
  }

  /** Of several callers with the same link, exactly one gets it. */
  takeLink(sql: Sql, digest: string): Promise<SessionOwner | undefined> {
    return deleteReturning(sql, SessionEntity, {
      digest,
      kind: Any(['portal_link', 'portal_link_bound'] as const),
      expires_at: Raw((column) => `${column} > tallygate_now()`),
    });
  }

  async deleteOfMember(sql: Sql, tenantId: string, member: string): Promise<void> {
    await sql.manager.delete(SessionEntity, { tenant_id: tenantId, member });
  }

  async delete(sql: Sql, digests: string[]): Promise<void> {
    await sql.manager.delete(SessionEntity, { digest: Any(digests) });
  }
}
