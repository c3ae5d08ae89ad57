import { useMutation } from '@tanstack/react-query';
import { type ReactNode, use, useEffect, useRef, useState } from 'react';
import { Link } from 'react-router';
import type { FileImport, ImportReport, Progress } from '../../../../src/tenants/import/file/file-import.js';
import { Input, Select } from '../../shared/forms/Field.js';
import { Card, Page } from '../../shared/Layout.js';
import { Empty, Failure } from '../../shared/Loaded.js';
import { Table } from '../../shared/Table.js';
import { CanChange } from '../role.js';
import './import.css';

const ENCODINGS = {
  'windows-1252': 'Western European (Windows)',
  macintosh: 'Western European (Mac)',
  'windows-1250': 'Central European',
  'windows-1251': 'Cyrillic',
  'windows-1253': 'Greek',
  'windows-1254': 'Turkish',
  'windows-1255': 'Hebrew',
  'windows-1256': 'Arabic',
  shift_jis: 'Japanese',
  'euc-kr': 'Korean',
  gb18030: 'Simplified Chinese',
  big5: 'Traditional Chinese',
};

const COLUMNS = Object.entries({
  external_id:
    'Required. Your own id for the customer. A tenant that has it is updated; otherwise one is created.',
  name: 'What people call the customer.',
  plan_name: 'A stored plan. Required for a new tenant.',
  timezone: 'Such as Europe/Paris.',
  billing_anchor_day: 'The day of the month on which its periods start.',
  stripe_customer_id: 'Such as cus_Q2x8.',
  api_key: 'A key that the customer has already. Only its digest leaves this browser.',
  key_sha256: 'Or that key’s SHA-256 digest, in hex or base64.',
  current_usage: 'The requests that a new tenant has used in this billing period.',
});

export function ImportPage(): ReactNode {
  return (
    <Page title="Import tenants">
      {use(CanChange) ? <ImportFile /> : <Empty>Only an admin can import tenants.</Empty>}
      <Card title="Columns">
        <p className="muted">
          An empty cell leaves a value as it is. Other columns are ignored, and no key is issued.
        </p>
        <Table
          label="Columns"
          rows={COLUMNS}
          keyOf={([name]) => name}
          columns={[
            { title: 'Header', cell: ([name]) => <code>{name}</code> },
            { title: 'Holds', cell: ([, meaning]) => meaning },
          ]}
        />
      </Card>
    </Page>
  );
}

/** Choosing a file checks it. Only the rows that the check has counted can then be imported. */
function ImportFile(): ReactNode {
  const [file, setFile] = useState<File>();
  const [encoding, setEncoding] = useState('');
  const [progress, setProgress] = useState<Progress>();
  const isStopped = useRef(false);
  // An import that went on behind another page would have nobody to tell of an error.
  useEffect(() => () => void (isStopped.current = true), []);
  const onMutate = (): void => {
    isStopped.current = false;
    setProgress({ share: 0, text: 'Starting' });
  };
  const onProgress = (reached: Progress): void => {
    if (isStopped.current) throw new Error('You stopped it.');
    setProgress(reached);
  };
  const applying = useMutation({ onMutate, mutationFn: (job: FileImport) => job.apply(onProgress) });
  const checking = useMutation({
    onMutate,
    mutationFn: async (chosen: { file: File; encoding: string }) => {
      // The CSV library is loaded only by those who import.
      const { openImport } = await import('./import-file.js');
      const job = await openImport(chosen.file, chosen.encoding || undefined);
      return { job, report: await job.check(onProgress) };
    },
  });
  const check = (chosen: { file: File; encoding: string }): void => {
    applying.reset();
    checking.mutate(chosen);
  };
  const isBusy = checking.isPending || applying.isPending;
  const job = applying.isIdle ? checking.data?.job : undefined;
  const report = applying.isIdle ? checking.data?.report : applying.data;
  const isImported = applying.data?.errors.length === 0;

  return (
    <Card title="File">
      <div className="stack import-file">
        <div className="filters">
          <Input
            label="CSV file"
            type="file"
            accept=".csv,.tsv,.txt"
            disabled={isBusy}
            onChange={({ target }) => {
              const chosen = target.files?.[0];
              if (!chosen) return;
              setFile(chosen);
              check({ file: chosen, encoding });
              // A browser reports no change when the file that is already chosen is chosen again.
              target.value = '';
            }}
          />
          <Select
            label="Encoding"
            value={encoding}
            disabled={isBusy}
            onChange={({ target }) => {
              setEncoding(target.value);
              if (file) check({ file, encoding: target.value });
            }}
          >
            <option value="">Automatic</option>
            {Object.entries(ENCODINGS).map(([name, label]) => (
              <option key={name} value={name}>
                {label}
              </option>
            ))}
          </Select>
        </div>
        <p className="muted">
          {file
            ? `${file.name} was read. After changing the file, choose it again.`
            : 'The whole file is checked before you import it.'}
        </p>
        <Failure error={checking.error ?? applying.error} />
        {isBusy && progress && (
          <div className="import-progress">
            <progress aria-label="Progress" value={progress.share} />
            <span>{progress.text}. Keep this page open.</span>
            <button type="button" onClick={() => (isStopped.current = true)}>
              Stop
            </button>
          </div>
        )}
        <div className="stack" role="status">
          {applying.isError && (
            <p>Some rows may have been imported. Choose the file again to import the rest.</p>
          )}
          {report && <Report {...report} isImported={isImported} />}
        </div>
        {job?.canApply && (
          <div className="actions">
            <button type="button" className="primary" onClick={() => applying.mutate(job)}>
              Import these rows
            </button>
          </div>
        )}
        {isImported && <Link to="/tenants?sort=-created_at">See the newest tenants</Link>}
      </div>
    </Card>
  );
}

function Report({
  summary,
  errors,
  warnings,
  isImported,
}: ImportReport & { isImported: boolean }): ReactNode {
  return (
    <>
      <div className={`notice ${errors.length > 0 ? 'danger' : isImported ? 'good' : ''}`}>
        <ul>
          <li>
            <strong>{summary}</strong>
          </li>
          {errors.map((line) => (
            <li key={line}>{line}</li>
          ))}
        </ul>
      </div>
      {warnings.length > 0 && (
        <div className="notice warning">
          <ul>
            {warnings.map((line) => (
              <li key={line}>{line}</li>
            ))}
          </ul>
        </div>
      )}
    </>
  );
}
