import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { FUTURE_DAYS } from '../../calls/days.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatField, formatTime, plainText } from '../../shared/format.js';
import { PagedList } from '../../shared/PagedList.js';
import { Facts } from '../../shared/Facts.js';
import { Changes } from '../../shared/Changes.js';
import { linesOf } from '../../shared/snapshot-lines.js';

type Entry = Schemas['AuditEntry'];
type Snapshot = Record<string, unknown>;

interface Filter {
  tenant_id?: string;
  actor?: string;
  from?: string;
  to?: string;
  limit?: number;
}

export function AuditTrail({ filter }: { filter: Filter }): ReactNode {
  return (
    <PagedList
      queryKey={['audit', filter]}
      read={(cursor) =>
        unwrap(
          api.GET('/v1/audit', { params: { query: { ...filter, cursor, tenant_names: !filter.tenant_id } } }),
        )
      }
      empty={whyEmpty(filter)}
    >
      {(entries) => (
        <ol className="trail" aria-label="Audit trail">
          {entries.map((entry) => (
            <li key={entry.id}>
              <time dateTime={entry.at}>{formatTime(entry.at)}</time>
              <div>
                <Headline entry={entry} linksTenant={!filter.tenant_id} />
                {entry.reason && <q>{entry.reason}</q>}
                <Details entry={entry} />
              </div>
            </li>
          ))}
        </ol>
      )}
    </PagedList>
  );
}

function whyEmpty({ actor, from, to }: Filter): string {
  if (from && to && from >= to) return 'The first day is after the last.';
  if (from && Date.parse(from) > Date.now()) return FUTURE_DAYS;
  if (actor) return 'No changes were found. The name of who made them has to match exactly.';
  return (from ?? to) ? 'No changes were found on these days.' : 'No change has been recorded yet.';
}

function Headline({ entry, linksTenant }: { entry: Entry; linksTenant: boolean }): ReactNode {
  const { action, actor, actor_id, after } = entry;
  if (action === 'operator.signed_in') {
    // Such a person is on no list of operators, so this is the way to what they changed.
    return (
      <p>
        <strong>Signed in</strong> <Link to={`/audit?actor=${actor_id ?? ''}`}>{actor}</Link>{' '}
        <span className="muted">as {plainText(after?.role)}</span>
      </p>
    );
  }
  return (
    <p>
      <strong>{formatField(action)}</strong> <Subject entry={entry} linksTenant={linksTenant} />{' '}
      <span className="muted" title={actor}>
        by {actorOf(entry)}
      </span>
    </p>
  );
}

/** The first of the snapshot's fields that a person would know it by. */
function nameIn({ before, after }: Entry): string | undefined {
  const { name, external_id, url, prefix }: Snapshot = after ?? before ?? {};
  return [name, external_id, url, prefix].find((value) => typeof value === 'string');
}

function Subject({ entry, linksTenant }: { entry: Entry; linksTenant: boolean }): ReactNode {
  const { action, tenant_id: id } = entry;
  const name = nameIn(entry);
  if (!id || !linksTenant) return name;
  const isTenant = action.startsWith('tenant.');
  const tenant = (
    <Link to={`/tenants/${id}`}>
      {(isTenant ? name : undefined) ?? entry.tenant_name ?? `tenant ${id.slice(0, 8)}`}
    </Link>
  );
  return isTenant ? (
    tenant
  ) : (
    <>
      {name} for {tenant}
    </>
  );
}

function actorOf({ actor, actor_member }: Entry): string {
  if (actor_member !== undefined) return `the member ${actor_member}, in the portal`;
  if (actor.startsWith('key:')) return 'the tenant, with one of its keys';
  return actor === 'portal' ? 'the tenant, in the portal' : actor;
}

function Details({ entry: { before, after } }: { entry: Entry }): ReactNode {
  if (before && after) return <Changes before={before} after={after} />;
  const lines = [...linesOf(after ?? before)];
  return (
    lines.length > 0 && (
      <details>
        <summary>Details</summary>
        <Facts facts={lines} />
      </details>
    )
  );
}
