import { type ReactNode, useState } from 'react';
import { Checkbox, Select } from '../../shared/forms/Field.js';
import type { RuleControlProps } from '../../shared/limits/drafts.js';
import { usePlans } from '../plans/use-plans.js';

/** Its value is a list of plan names as JSON, or empty for every plan. */
export function PlansPicker({ label, path, value, onChange }: RuleControlProps): ReactNode {
  const chosen = value === '' ? undefined : (JSON.parse(value) as string[]);
  // A name need not be a stored plan's, and stays on offer after it is unticked.
  const [first] = useState(chosen ?? []);
  const stored = usePlans().data?.map(({ name }) => name) ?? [];
  const choose = (names: string[]): void => onChange(JSON.stringify(names));
  return (
    <div className="choices">
      <Select
        label={label}
        path={path}
        value={chosen ? 'some' : 'all'}
        hint={chosen?.length === 0 && 'With none ticked, nobody may call.'}
        onChange={({ target }) => (target.value === 'some' ? choose(first) : onChange(''))}
      >
        <option value="all">Every plan</option>
        <option value="some">Only some plans</option>
      </Select>
      {chosen &&
        [...new Set([...first, ...stored])].map((name) => (
          <Checkbox
            key={name}
            label={name}
            checked={chosen.includes(name)}
            onChange={({ target }) =>
              choose(target.checked ? [...chosen, name] : chosen.filter((other) => other !== name))
            }
          />
        ))}
    </div>
  );
}
