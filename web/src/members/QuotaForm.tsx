import { type ReactNode, useState } from 'react';
import type { Schemas } from '../shared/api.js';
import { MONEY_METER } from '../shared/format.js';
import { editsIn } from '../shared/forms/edits.js';
import { Input, textOf } from '../shared/forms/Field.js';
import { Form, warningsOf } from '../shared/forms/Form.js';
import { amountInput, amountTyped, typedAmount } from '../shared/limits/amounts.js';
import { MeterPicker } from '../shared/limits/MeterPicker.js';
import { quotaSentence } from '../shared/limits/sentences.js';
import { type Member, memberEditor } from './member-routes.js';
import { ceilingOf, type Viewer } from './viewer.js';

type Quota = Schemas['Quota'];

const FIRST_BUDGET: Quota = { name: 'budget', period: 'month', limit: null };

interface Props {
  member: Member;
  viewer: Viewer;
  /** Without it, the form adds a monthly budget. */
  quotaName?: string;
  onClose: () => void;
}

/** Changes the amount of one quota, in the member's row. */
export function QuotaForm({ member: latest, viewer, quotaName, onClose }: Props): ReactNode {
  // The row reloads meanwhile, and following it would hide a colleague's change.
  const [member] = useState(latest);
  const isNamed = ({ name }: Quota): boolean => name === quotaName;
  const [own, fixed] = [member.quotas.find(isNamed), member.fixed_quotas.find(isNamed)];
  const quota = own ?? fixed ?? FIRST_BUDGET;
  const usualMeter = MONEY_METER in member.usage ? MONEY_METER : viewer.usualMeter;
  const [meter, setMeter] = useState(quota.meter ?? usualMeter);
  const ceiling = ceilingOf(member, quota.name, viewer);
  const mustStay = own !== undefined && own.limit === ceiling?.limit;

  const read = (form: FormData): { quotas: Quota[] } => {
    const text = textOf(form, 'limit');
    if (text === undefined) return { quotas: member.quotas.filter((other) => other !== own) };
    const changed = { ...quota, meter, limit: amountTyped(text, meter) };
    return {
      quotas: own
        ? member.quotas.map((other) => (other === own ? changed : other))
        : [...member.quotas, changed],
    };
  };
  const finish = (saved: Member, hasNewEdits: boolean): void => {
    // A removal always draws a warning, which tells nothing to somebody who has just emptied the field.
    const isRemoved = saved.quotas.length < member.quotas.length;
    if (!hasNewEdits && (isRemoved || warningsOf(saved).length === 0)) onClose();
  };
  const hints = [
    ceiling && `At most ${quotaSentence(ceiling)}.`,
    own && !mustStay && 'Empty it to use the plan’s default, if there is one.',
    !own && fixed && 'An amount here replaces the plan’s default.',
  ];

  return (
    <div className="member-panel quota-form" onKeyDown={({ key }) => key === 'Escape' && onClose()}>
      <Form
        asksBeforeLeaving
        stored={member}
        editor={memberEditor(viewer.routes, editsIn(read))}
        onDone={finish}
        actions={({ isPending, isDone }) => (
          <>
            <button type="button" disabled={isPending} onClick={onClose}>
              {isDone ? 'Close' : 'Cancel'}
            </button>
            <button className="primary" disabled={isPending}>
              Save
            </button>
          </>
        )}
      >
        <div className="filters">
          <Input
            {...amountInput(
              quota.period === 'lifetime' ? 'Total limit' : `Limit for a ${quota.period}`,
              meter,
            )}
            name="limit"
            path="quotas"
            autoFocus
            onFocus={({ target }) => target.select()}
            min={0}
            max={amountText(ceiling)}
            required={mustStay || quotaName === undefined}
            defaultValue={amountText(own)}
            placeholder={own ? undefined : amountText(fixed)}
            hint={hints.filter(Boolean).join(' ')}
          />
          {quotaName === undefined && <MeterPicker name="meter" defaultValue={meter} onChange={setMeter} />}
        </div>
      </Form>
    </div>
  );
}

function amountText(quota: Quota | undefined): string | undefined {
  return typeof quota?.limit === 'number' ? typedAmount(quota.limit, quota.meter) : undefined;
}
