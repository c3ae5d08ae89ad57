import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatNumber } from '../../shared/format.js';
import { Input, Select, TextArea, textOf } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import { Failure } from '../../shared/Loaded.js';
import '../gateway/call-line.css';
import { parseObject } from './parse-object.js';
import './upstreams.css';

type Upstream = Schemas['Upstream'];

/** A provider's model list is free, and needs the credential. */
function suggestedPath({ metering, routes, base_url }: Upstream): string {
  if (metering === 'requests')
    return routes?.find(({ method = 'GET' }) => method.toUpperCase() === 'GET')?.path_prefix ?? '/';
  const opened = routes?.find(({ path_prefix }) => path_prefix.endsWith('/models'));
  if (opened) return opened.path_prefix;
  if (/\/v\d\w*(\/|$)/.test(new URL(base_url).pathname)) return '/models';
  return metering === 'gemini' ? '/v1beta/models' : '/v1/models';
}

export function TestCall({ upstream }: { upstream: Upstream }): ReactNode {
  const [method, setMethod] = useState<'GET' | 'POST'>('GET');
  const call = useMutation({
    mutationFn: (form: FormData) => {
      const json = textOf(form, 'body');
      const body = {
        method,
        path: textOf(form, 'path') ?? '',
        body: json ? parseObject('body', json) : undefined,
      };
      return unwrap(
        api.POST('/v1/upstreams/{name}/test', { params: { path: { name: upstream.name } }, body }),
      );
    },
  });
  return (
    <Card title="Test call">
      <p className="muted">
        One call with the stored headers. No tenant is charged, though a provider may bill you for a POST.
      </p>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          call.mutate(new FormData(event.currentTarget));
        }}
      >
        <div className="call-line">
          <Select
            label="Method"
            value={method}
            onChange={({ target }) => setMethod(target.value as typeof method)}
          >
            <option>GET</option>
            <option>POST</option>
          </Select>
          <Input
            label="Path"
            name="path"
            required
            hint={`After ${upstream.base_url}`}
            defaultValue={suggestedPath(upstream)}
          />
        </div>
        {method === 'POST' && <TextArea label="JSON body" name="body" spellCheck={false} />}
        <div className="actions end">
          <button disabled={call.isPending}>{call.isPending ? 'Waiting…' : 'Send test call'}</button>
        </div>
      </form>
      <Failure error={call.error} />
      <div className="call-outcome" role="status">
        {call.data && <Outcome {...call.data} />}
      </div>
      {call.data?.answer && <AnswerBody {...call.data.answer} />}
    </Card>
  );
}

function Outcome({ outcome, detail, duration_ms, answer }: Schemas['TestCallResult']): ReactNode {
  const time = `${formatNumber(duration_ms)} ms`;
  const headline = {
    answered: `Answered ${String(answer?.status)} in ${time}.`,
    no_answer: `No answer after ${time}.`,
    not_sent: 'Not sent.',
  }[outcome];
  return (
    <div className={`notice ${answer && answer.status < 300 ? 'good' : 'danger'}`}>
      <span>
        <strong>{headline}</strong> {detail}
      </span>
    </div>
  );
}

function AnswerBody({ body, is_whole }: Schemas['TestAnswer']): ReactNode {
  return (
    <>
      {body !== '' && (
        <pre className="test-answer" role="region" aria-label="The answer’s body" tabIndex={0}>
          {body}
        </pre>
      )}
      {!is_whole && (
        <small>This is not the whole body: it is longer, broke off or could not be decoded.</small>
      )}
    </>
  );
}
