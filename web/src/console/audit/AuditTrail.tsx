import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatField, formatTime } from '../../shared/format.js';
import { PagedList } from '../../shared/PagedList.js';
import { Facts, jsonText } from '../Facts.js';

type Entry = Schemas['AuditEntry'];
type Snapshot = Record<string, unknown>;

interface Filter {
  tenant_id?: string;
  actor?: string;
  from?: string;
  to?: string;
  limit?: number;
}

/** These change along with others, and add nothing to them. */
const DERIVED_FIELDS = ['updated_at', 'overrides'];

export function AuditTrail({ filter }: { filter: Filter }): ReactNode {
  return (
    <PagedList
      queryKey={['audit', filter]}
      read={(cursor) => unwrap(api.GET('/v1/audit', { params: { query: { ...filter, cursor } } }))}
      empty="No changes were found."
    >
      {(entries) => (
        <ol className="trail" aria-label="Audit trail">
          {entries.map((entry) => (
            <li key={entry.id}>
              <time dateTime={entry.at}>{formatTime(entry.at)}</time>
              <div>
                <p>
                  <strong>{formatField(entry.action)}</strong>{' '}
                  <Subject entry={entry} linksTenant={!filter.tenant_id} />{' '}
                  <span className="muted">by {entry.actor}</span>
                </p>
                {entry.reason && <q>{entry.reason}</q>}
                <Changes entry={entry} />
              </div>
            </li>
          ))}
        </ol>
      )}
    </PagedList>
  );
}

function Subject({ entry, linksTenant }: { entry: Entry; linksTenant: boolean }): ReactNode {
  const snapshot: Snapshot = entry.after ?? entry.before ?? {};
  const name = typeof snapshot.name === 'string' ? snapshot.name : undefined;
  if (!entry.tenant_id || !linksTenant) return name;
  const to = `/tenants/${entry.tenant_id}`;
  const shortId = `tenant ${entry.tenant_id.slice(0, 8)}`;
  if (entry.action.startsWith('tenant.')) return <Link to={to}>{name ?? shortId}</Link>;
  return (
    <>
      {name} for <Link to={to}>{shortId}</Link>
    </>
  );
}

function valueText(value: unknown): string {
  return value === null || value === undefined ? 'none' : jsonText(value);
}

function Changes({ entry }: { entry: Entry }): ReactNode {
  const { before, after }: Record<'before' | 'after', Snapshot | null> = entry;
  if (!before || !after) {
    return (
      <details>
        <summary>Details</summary>
        <Facts
          facts={Object.entries(after ?? before ?? {}).map(([field, value]) => [
            formatField(field),
            valueText(value),
          ])}
        />
      </details>
    );
  }
  const changed = Object.keys({ ...before, ...after }).filter(
    (field) => JSON.stringify(before[field]) !== JSON.stringify(after[field]),
  );
  const telling = changed.filter((field) => !DERIVED_FIELDS.includes(field));
  return (
    <Facts
      facts={(telling.length > 0 ? telling : changed).map((field) => [
        formatField(field),
        <>
          <del>{valueText(before[field])}</del> → <ins>{valueText(after[field])}</ins>
        </>,
      ])}
    />
  );
}
