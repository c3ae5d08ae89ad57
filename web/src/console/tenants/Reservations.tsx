import { type ReactNode, use } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { formatQuantity, formatTime } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { reasonHeader, ReasonInput } from '../audit/Reason.js';
import { CanChange } from '../role.js';

type Reservation = Schemas['OpenReservation'];

const REFRESH_MS = 10_000;

const MEMBER: Column<Reservation> = { title: 'Member', cell: ({ member }) => member };

function heldBy({ amount, meters }: Reservation): string {
  const held = Object.entries({ requests: amount, ...meters }).filter(([, units]) => units > 0);
  return held.map(([meter, units]) => formatQuantity(units, meter)).join(' and ') || 'Nothing';
}

export function Reservations({ tenant: { id } }: { tenant: Schemas['Tenant'] }): ReactNode {
  const columns: Column<Reservation>[] = [
    { title: 'Reservation', cell: (row) => <code title={row.id}>{row.id.slice(0, 8)}</code> },
    { title: 'Holds', cell: heldBy },
    MEMBER,
    { title: 'Feature', cell: ({ feature }) => feature },
    { title: 'Expires', cell: ({ expires_at }) => formatTime(expires_at) },
  ];
  if (use(CanChange))
    columns.push({
      title: 'Actions',
      align: 'end',
      cell: (row) => <Release tenantId={id} reservation={row} />,
    });
  return (
    <Card title="Open reservations">
      <PagedList
        queryKey={['reservations', id]}
        refreshMs={REFRESH_MS}
        read={(cursor) =>
          unwrap(
            api.GET('/v1/tenants/{id}/usage/reservations', { params: { path: { id }, query: { cursor } } }),
          )
        }
        empty="Nothing is held. Reservations and proxied calls show here until they end."
      >
        {(rows) => (
          <Table
            label="Open reservations"
            rows={rows}
            columns={
              rows.some(({ member }) => member) ? columns : columns.filter((column) => column !== MEMBER)
            }
            keyOf={(row) => row.id}
          />
        )}
      </PagedList>
    </Card>
  );
}

function Release({ tenantId, reservation }: { tenantId: string; reservation: Reservation }): ReactNode {
  const path = { id: tenantId, reservation_id: reservation.id };
  return (
    <Action
      label="Release"
      accessibleLabel={`Release ${reservation.id.slice(0, 8)}`}
      title="Release the reservation?"
      confirm="Release reservation"
      tone="danger"
      run={(form) =>
        unwrap(
          api.DELETE('/v1/tenants/{id}/usage/reservations/{reservation_id}', {
            params: { path, header: reasonHeader(form) },
          }),
        )
      }
    >
      <p>What it holds is free again: {heldBy(reservation)}. Work that is still running goes uncharged.</p>
      <ReasonInput />
    </Action>
  );
}
