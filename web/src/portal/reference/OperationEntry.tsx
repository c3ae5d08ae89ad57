import type { ReactNode } from 'react';
import { Copyable } from '../../shared/Copyable.js';
import { curlFor } from './curl.js';
import { Disclosure } from './Disclosure.js';
import { type Operation, type Part, partOf, resolve, stringOf } from './document.js';
import { Fields, Prose } from './Fields.js';
import { shapeOf } from './shape.js';

interface Props {
  document: Part;
  operation: Operation;
  isWebhook?: boolean;
}

export function OperationEntry(props: Props): ReactNode {
  const { method, path, definition } = props.operation;
  const tone = { GET: 'good', HEAD: 'good', DELETE: 'danger' }[method] ?? 'warning';
  const summary = (
    <>
      <span className={`badge ${tone}`}>{method}</span> <code>{path}</code>{' '}
      <span className="muted">{stringOf(definition.summary)}</span>
      {definition.deprecated === true && <span className="badge">Deprecated</span>}
    </>
  );
  return (
    <Disclosure className="operation" summary={summary}>
      <Details {...props} />
    </Disclosure>
  );
}

function Details({ document, operation, isWebhook }: Props): ReactNode {
  const { definition, parameters } = operation;
  const responses = Object.entries(partOf(definition.responses));
  const fields = parameters.map((parameter) => ({
    name: stringOf(parameter.name),
    place: stringOf(parameter.in),
    description: parameter.description,
    schema: parameter.schema,
    isRequired: parameter.required === true,
  }));
  return (
    <div className="stack">
      <Prose text={definition.description} />
      {!isWebhook && <Copyable label="curl line" text={curlFor(document, operation)} />}
      {fields.length > 0 && (
        <section>
          <h3>Parameters</h3>
          <Fields document={document} fields={fields} />
        </section>
      )}
      {definition.requestBody !== undefined && (
        <Message document={document} title="Request body" message={definition.requestBody} />
      )}
      {responses.map(([status, response]) => (
        <Message key={status} document={document} title={`Response ${status}`} message={response} />
      ))}
    </div>
  );
}

function Message({
  document,
  title,
  message,
}: {
  document: Part;
  title: string;
  message: unknown;
}): ReactNode {
  const { description, content } = resolve(document, message);
  return (
    <section>
      <h3>{title}</h3>
      <Prose text={description} />
      {Object.entries(partOf(content)).map(([mediaType, media]) => {
        const { type, members } = shapeOf(document, partOf(media).schema);
        return (
          <div key={mediaType}>
            <small>
              {mediaType} · {type}
            </small>
            <Fields document={document} fields={members} />
          </div>
        );
      })}
    </section>
  );
}
