import { type ReactNode, use, useState } from 'react';
import { Link, useNavigate } from 'react-router';
import type { Schemas } from '../../shared/api.js';
import { Checkbox, Input, Select, textOf } from '../../shared/forms/Field.js';
import { Form } from '../../shared/forms/Form.js';
import { Card } from '../../shared/Layout.js';
import { RuleList } from '../../shared/limits/RuleList.js';
import { PlansPicker } from '../gateway/PlansPicker.js';
import { NameInput } from '../NameInput.js';
import { AdminOnly, CanChange } from '../role.js';
import { pageOfUpstream } from './addresses.js';
import { CredentialFields } from './CredentialFields.js';
import { amountsIn, MODEL_ROUTES, MODELS, PRICES, ROUTES, SURCHARGES, TOOL_PRICES } from './list-kinds.js';
import { METERINGS, type Preset, ROUTERS_ONLY, type Settings } from './presets.js';
import { ProtectionFields } from './ProtectionFields.js';
import { readUpstream } from './read-upstream.js';
import { Toggled } from '../../shared/forms/Toggled.js';
import './upstreams.css';
import { createUpstream, upstreamEditor } from './save-upstream.js';
import { editsIn } from '../../shared/forms/edits.js';

/** Edits `upstream`, or creates one from `preset`. */
export function UpstreamForm({
  upstream,
  preset,
}: {
  upstream?: Schemas['Upstream'];
  preset?: Preset;
}): ReactNode {
  const navigate = useNavigate();
  const canChange = use(CanChange);
  const [filledFrom] = useState(upstream);
  const settings: Settings = filledFrom ?? preset?.settings ?? {};
  const [metering, setMetering] = useState<string>(settings.metering ?? 'requests');
  const [plans, setPlans] = useState(settings.plans ? JSON.stringify(settings.plans) : '');
  const [isSaved, setSaved] = useState(false);
  const metersTokens = metering !== 'requests';
  const read = (form: FormData): Schemas['PutUpstream'] => readUpstream(form, preset?.key);
  return (
    <Form
      asksBeforeLeaving
      stored={filledFrom}
      run={filledFrom ? undefined : (form) => createUpstream(textOf(form, 'name') ?? '', read(form))}
      editor={upstreamEditor(editsIn(read), { replacesHeaders: true })}
      onDone={({ name, warnings }, hasNewEdits) => {
        setSaved(true);
        if (!hasNewEdits) void navigate(pageOfUpstream(name), { state: warnings });
      }}
      actions={({ isPending }) => (
        <AdminOnly>
          {filledFrom && <small>Changes apply from the next call.</small>}
          <Link className="button" to={filledFrom ? pageOfUpstream(filledFrom.name) : '/upstreams'}>
            Cancel
          </Link>
          <button className="primary" disabled={isPending}>
            Save upstream
          </button>
        </AdminOnly>
      )}
    >
      <fieldset className="stack upstream-form" disabled={!canChange}>
        <Card title="Connection">
          <div className="columns">
            {!filledFrom && <NameInput readOnly={isSaved} defaultValue={settings.name} />}
            <Input
              label="Base URL"
              name="base_url"
              type="url"
              required
              placeholder={preset?.urlPattern}
              hint="The rest of a tenant’s path is appended."
              defaultValue={settings.base_url}
            />
          </div>
          <div className="filters">
            <Select
              label="Metering"
              name="metering"
              value={metering}
              onChange={({ target }) => setMetering(target.value)}
            >
              {Object.entries(METERINGS).map(([value, label]) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </Select>
            <Input
              label="Timeout in seconds"
              name="timeout_seconds"
              type="number"
              min={1}
              placeholder={metersTokens ? '600' : '300'}
              hint="For the answer to start, and for each part of it."
              defaultValue={settings.timeout_seconds}
            />
            <PlansPicker label="Open to" path="plans" none={ROUTERS_ONLY} value={plans} onChange={setPlans} />
            <input type="hidden" name="plans" value={plans} />
          </div>
        </Card>
        <CredentialFields stored={settings.header_names} apiKey={preset?.key} />
        <Card title="Routes">
          <Toggled
            label="Open only the routes that I list"
            startsOn={Boolean(settings.routes)}
            otherwise={
              metersTokens
                ? 'All are open, except those that manage or list your account, hand out a credential or cannot be metered.'
                : 'Every method and path under the base URL is open.'
            }
          >
            <RuleList
              kind={metersTokens ? MODEL_ROUTES : ROUTES}
              rules={settings.routes}
              readOnly={!canChange}
            />
          </Toggled>
        </Card>
        {metersTokens && (
          <TokenFields settings={settings} readOnly={!canChange} needsPrices={preset?.needsPrices} />
        )}
        {metering === 'anthropic' && (
          <Card title="Prompt cache">
            <Checkbox
              label="Turn on the provider’s prompt cache"
              name="prompt_caching"
              defaultChecked={settings.prompt_caching}
            />
            <small>
              For requests that have no cache_control of their own. Writing to the cache costs more than plain
              input, and reading from it much less.
            </small>
          </Card>
        )}
        {!metersTokens && filledFrom && filledFrom.metering !== 'requests' && (
          <p className="notice warning" role="status">
            Without the metering of tokens, saving also removes the output cap, the list of models and all
            prices.
          </p>
        )}
        <ProtectionFields settings={settings} />
      </fieldset>
    </Form>
  );
}

function TokenFields({
  settings,
  readOnly,
  needsPrices,
}: {
  settings: Settings;
  readOnly: boolean;
  needsPrices?: boolean;
}): ReactNode {
  const prices = Object.entries(settings.prices ?? {}).map(([model, price]) => ({ model, ...price }));
  const surcharges = amountsIn(settings.surcharges).map(([name, factor]) => ({ name, factor }));
  const toolPrices = amountsIn(settings.tool_prices).map(([name, price]) => ({ name, price }));
  return (
    <Card title="Models and cost">
      <p className="muted">
        Calls spend tokens and money. A tenant’s plan needs a limit on at least one of them.
      </p>
      <div className="filters">
        <Input
          label="Most output tokens a call"
          name="max_output_tokens"
          type="number"
          min={1}
          placeholder="No cap"
          hint="Without it a call can overrun its budget. Keep it within the models’ own limit."
          defaultValue={settings.max_output_tokens}
        />
        <Input
          label="Markup in percent"
          name="markup_percent"
          type="number"
          min={0}
          step={0.01}
          placeholder="0"
          hint="Added to every cost."
          defaultValue={settings.markup_percent}
        />
      </div>
      <Toggled
        label="Allow only the models that I list"
        startsOn={Boolean(settings.models)}
        otherwise="Tenants may ask for any model."
      >
        <RuleList kind={MODELS} rules={settings.models} readOnly={readOnly} />
      </Toggled>
      {needsPrices && (
        <p className="notice">
          Tallygate has no prices for your own models, and refuses a call without one under a budget in
          dollars. Enter each model’s price, which may be 0. If you limit only tokens, remove the row.
        </p>
      )}
      <RuleList kind={PRICES} rules={prices} readOnly={readOnly} isExpected={needsPrices} />
      <RuleList kind={SURCHARGES} rules={surcharges} readOnly={readOnly} />
      <RuleList kind={TOOL_PRICES} rules={toolPrices} readOnly={readOnly} />
    </Card>
  );
}
