import { type ReactNode, useRef, useState } from 'react';
import type { Schemas } from '../../shared/api.js';
import { Checkbox, Input, numberOf, textOf } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import { MemberLimitsEditor, readLimitsAt, SeatsInput } from '../../shared/limits/LimitsEditor.js';

type Defaults = Schemas['MemberDefaults'];
type Settings = Pick<Schemas['PutPlan'], 'member_defaults' | 'require_member' | 'max_members'>;

const pathOf = (index: number): string => `member_defaults.${index}.`;

export function readMemberSettings(form: FormData): Settings & Record<keyof Settings, unknown> {
  const defaults: Defaults[] = [];
  for (let index = 0; form.has(`${pathOf(index)}kind`); index++)
    defaults.push({ kind: textOf(form, `${pathOf(index)}kind`), ...readLimitsAt(pathOf(index), form) });
  return {
    member_defaults: defaults.length > 0 ? defaults : undefined,
    require_member: form.has('require_member') || undefined,
    max_members: numberOf(form, 'max_members'),
  };
}

/** What a plan says of its tenants' members. */
export function MemberFields({ plan, readOnly }: { plan?: Settings; readOnly: boolean }): ReactNode {
  const [rows, setRows] = useState(() =>
    (plan?.member_defaults ?? []).map((defaults, id) => ({ id, defaults })),
  );
  const lastId = useRef(rows.length);
  const add = (): void =>
    setRows([...rows, { id: ++lastId.current, defaults: { kind: rows.length === 0 ? 'user' : '' } }]);
  return (
    <Card
      title="Members"
      actions={
        !readOnly && (
          <button type="button" onClick={add}>
            Add defaults
          </button>
        )
      }
    >
      <p className="muted">
        A tenant’s teams and people. Defaults are the limits of every member of a kind, until it gets one of
        its own by the same name.
      </p>
      <div className="heading">
        <SeatsInput value={plan?.max_members} />
      </div>
      <Checkbox
        label="Refuse calls that name no member"
        name="require_member"
        defaultChecked={plan?.require_member}
      />
      {rows.map(({ id, defaults }, index) => (
        <fieldset key={id} className="member-defaults stack">
          <legend>Defaults {index + 1}</legend>
          <div className="heading">
            <Input
              label="Kind of member"
              name={`${pathOf(index)}kind`}
              required
              maxLength={64}
              defaultValue={defaults.kind}
              hint="Such as user, team or run."
            />
            {!readOnly && (
              <button
                type="button"
                className="danger"
                aria-label={`Remove defaults ${index + 1}`}
                onClick={() => setRows(rows.filter((row) => row.id !== id))}
              >
                Remove
              </button>
            )}
          </div>
          <MemberLimitsEditor limits={defaults} path={pathOf(index)} readOnly={readOnly} />
        </fieldset>
      ))}
    </Card>
  );
}
