import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatNumber } from '../../shared/format.js';
import { Input, Select } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import { Failure } from '../../shared/Loaded.js';
import './call-line.css';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];

/** Asks the server, so that the answer comes from the gateway's own matcher. */
export function RouteMatcher({ rules }: { rules: Schemas['RouteRule'][] }): ReactNode {
  const [method, setMethod] = useState('GET');
  const [typed, setTyped] = useState('');
  const path = typed.trim();
  const { data, error } = useQuery({
    queryKey: ['gateway-match', method, path],
    queryFn: ({ signal }) =>
      unwrap(api.GET('/v1/gateway/routes/match', { params: { query: { method, path } }, signal })),
    enabled: path !== '',
    placeholderData: keepPreviousData,
  });
  return (
    <Card title="Which rule matches?">
      <div className="call-line">
        <Select label="Method to try" value={method} onChange={({ target }) => setMethod(target.value)}>
          {METHODS.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </Select>
        <Input
          label="Path to try"
          placeholder="/export/42"
          maxLength={4096}
          hint="It goes by the saved rules, and charges nobody."
          value={typed}
          onChange={({ target }) => setTyped(target.value)}
        />
      </div>
      <Failure error={error} />
      <div className="call-outcome" role="status">
        {path !== '' && data && <Verdict matched={data} rules={rules} />}
      </div>
    </Card>
  );
}

function Verdict(props: { matched: Schemas['MatchedRoutes']; rules: Schemas['RouteRule'][] }): ReactNode {
  const { rules: positions, is_unmatched, terms } = props.matched;
  const readings = positions.map((position) => {
    const { method = '', path_prefix = '' } = props.rules[position] ?? {};
    return `Rule ${position + 1} matches: ${method} ${path_prefix}`;
  });
  if (is_unmatched)
    readings.push(positions.length > 0 ? 'Read another way, no rule matches.' : 'No rule matches.');
  return (
    <div className={`notice ${terms ? 'good' : 'danger'}`}>
      <ul>
        {readings.map((reading) => (
          <li key={reading}>
            <strong>{reading}</strong>
          </li>
        ))}
        {terms && readings.length > 1 && (
          <li>Servers read this path in different ways, so the strictest terms apply.</li>
        )}
        <li>{terms ? termsSentence(terms) : refusalSentence(positions.length)}</li>
      </ul>
    </div>
  );
}

function refusalSentence(ruleCount: number): string {
  return ruleCount > 1
    ? 'The call is refused with 400: its path can be read as rules with different features.'
    : 'The call is refused with 400: a path must start with / and have no control characters or tangled escapes.';
}

function termsSentence({
  public: isPublic,
  amount,
  feature,
  plans,
  entitlements,
}: Schemas['RouteTerms']): string {
  if (isPublic) return 'The call needs no key and costs nothing.';
  if (plans?.length === 0) return 'The call is refused with 403: no plan may make it.';
  return [
    `The call needs a key and costs ${formatNumber(amount)} ${amount === 1 ? 'request' : 'requests'}.`,
    feature && `Its feature is ${feature}.`,
    plans && `Only these plans may make it: ${plans.join(', ')}.`,
    entitlements && `The tenant must be granted ${entitlements.join(' and ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
