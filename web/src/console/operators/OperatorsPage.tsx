import { type ReactNode, use, useState } from 'react';
import { Link } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatDate, formatField } from '../../shared/format.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, Select, textOf } from '../../shared/forms/Field.js';
import { Page } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { Secret, showOnce } from '../../shared/ShownOnce.js';
import { type Column, Table } from '../../shared/Table.js';
import { ReasonInput, reasonHeader } from '../audit/Reason.js';
import { AdminOnly, CanChange } from '../role.js';
import { attemptHeader } from '../../shared/forms/attempt.js';

type Operator = Schemas['Operator'];
type Role = Operator['role'];

const ROLES: Record<Role, string> = {
  viewer: 'Reads everything, and changes nothing.',
  admin: 'Does all that the admin token can.',
  service: 'Meters any tenant from your backend. It cannot sign in here.',
  provisioner: 'Meters and manages tenants, members and keys from your application. It cannot sign in here.',
};

const COLUMNS: Column<Operator>[] = [
  { title: 'Name', sortBy: ({ name }) => name, cell: ({ name }) => name },
  {
    title: 'Role',
    sortBy: ({ role }) => role,
    cell: ({ role }) => (
      <>
        {formatField(role)}
        <small className="aside">{ROLES[role]}</small>
      </>
    ),
  },
  {
    title: 'Created',
    align: 'end',
    sortBy: ({ created_at }) => created_at,
    cell: ({ created_at }) => formatDate(created_at),
  },
  {
    title: 'Changes',
    align: 'end',
    cell: ({ id, name }) => (
      <Link to={`/audit?actor=${id}`} aria-label={`Show changes by ${name}`}>
        Show
      </Link>
    ),
  },
];

const DELETE: Column<Operator> = {
  title: 'Actions',
  align: 'end',
  cell: ({ id, name }) => (
    <Action
      label="Delete"
      accessibleLabel={`Delete ${name}`}
      title={`Delete ${name}?`}
      confirm="Delete operator"
      tone="danger"
      run={(form) =>
        unwrap(api.DELETE('/v1/operators/{id}', { params: { path: { id } }, headers: reasonHeader(form) }))
      }
    >
      <p>
        Its token, its sign-ins and the portal links that it made stop at once. Its changes stay in the audit
        trail.
      </p>
      <ReasonInput />
    </Action>
  ),
};

function create(form: FormData): Promise<Schemas['CreatedOperator']> {
  const body = { name: textOf(form, 'name') ?? '', role: textOf(form, 'role') as Role };
  return unwrap(api.POST('/v1/operators', { params: { header: attemptHeader(form) }, body }));
}

function showToken({ operator, token }: Schemas['CreatedOperator']): void {
  // A repeat after a lost answer has no token, and warns of that.
  if (!token) return;
  showOnce(
    `The token of ${operator.name}`,
    <Secret label="token" secret={token}>
      Copy the token now. It is not shown again.
    </Secret>,
  );
}

function RoleChoice(): ReactNode {
  const [role, setRole] = useState<Role>('viewer');
  return (
    <Select
      label="Role"
      name="role"
      hint={ROLES[role]}
      value={role}
      onChange={({ target }) => setRole(target.value as Role)}
    >
      {Object.keys(ROLES).map((name) => (
        <option key={name} value={name}>
          {formatField(name)}
        </option>
      ))}
    </Select>
  );
}

export function OperatorsPage(): ReactNode {
  const columns = use(CanChange) ? [...COLUMNS, DELETE] : COLUMNS;
  const add = (
    <AdminOnly>
      <Action
        label="Create operator"
        title="Create an operator"
        confirm="Create"
        tone="primary"
        run={create}
        onDone={showToken}
      >
        <Input label="Name" name="name" required maxLength={100} hint="The audit trail shows it." />
        <RoleChoice />
      </Action>
    </AdminOnly>
  );
  return (
    <Page title="Operators" actions={add}>
      <div className="card">
        <PagedList
          queryKey={['operators']}
          read={(cursor) => unwrap(api.GET('/v1/operators', { params: { query: { cursor } } }))}
          empty="There are no operators yet. Create one for each person or service, so that nobody needs the admin token."
        >
          {(operators) => (
            <Table label="Operators" rows={operators} columns={columns} keyOf={({ id }) => id} />
          )}
        </PagedList>
      </div>
      <p className="muted">
        People who sign in with an <Link to="/identity-providers">identity provider</Link> are not listed
        here. The audit trail shows their sign-ins.
      </p>
    </Page>
  );
}
