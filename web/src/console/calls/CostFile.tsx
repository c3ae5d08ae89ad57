import { type ReactNode, useState } from 'react';
import { PATH_PREFIX } from '../../shared/addresses.js';
import { formatField } from '../../shared/format.js';
import { Checkbox } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import type { Scope } from './scope.js';

const GROUPS = ['month', 'tenant', 'member', 'key', 'model', 'feature'];

/** The browser streams the file to disk, so it may be of any size. */
export function CostFile({ scope: { tenant_id, ...days } }: { scope: Scope }): ReactNode {
  const [chosen, setChosen] = useState(['month', 'tenant', 'model']);
  const toggle = (toggled: string): void =>
    setChosen(GROUPS.filter((group) => chosen.includes(group) !== (group === toggled)));
  const query = new URLSearchParams({ ...days, ...(tenant_id && { tenant_id }), group_by: chosen.join() });
  return (
    <Card
      title="Cost file"
      actions={
        <a className="button" href={`${PATH_PREFIX}/v1/reports/costs.csv?${query}`} download>
          Download CSV
        </a>
      }
    >
      <p className="muted">
        Calls, tokens and cost in US dollars on the days above, which may be up to 25 months ago. Calls
        without a known price add nothing to the cost, and are counted in a column of their own.
      </p>
      <fieldset className="choices">
        <legend>One line for each</legend>
        {GROUPS.map((group) => (
          <Checkbox
            key={group}
            label={formatField(group)}
            checked={chosen.includes(group)}
            // The file needs at least one.
            disabled={chosen.join() === group}
            onChange={() => toggle(group)}
          />
        ))}
      </fieldset>
    </Card>
  );
}
