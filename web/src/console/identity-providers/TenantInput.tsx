import { type ReactNode, useState } from 'react';
import { useTypedSearch } from '../../shared/filters.js';
import { Input } from '../../shared/forms/Field.js';
import { TenantName } from '../calls/TenantName.js';
import { TenantMatches } from '../tenants/TenantMatches.js';

/** A form's field for a tenant's id. The form cannot be sent until one is chosen. */
export function TenantInput({ name, stored }: { name: string; stored?: string | null }): ReactNode {
  const [id, setId] = useState(stored);
  // Each control replaces the one that was pressed, and so takes over its focus.
  const [hasChanged, setChanged] = useState(false);
  const choose = (chosen: string | null): void => {
    setId(chosen);
    setChanged(true);
  };
  if (!id) return <Search path={name} autoFocus={hasChanged} onChoose={choose} />;
  return (
    <div className="actions">
      <input type="hidden" name={name} value={id} />
      <span>
        Tenant: <TenantName id={id} />
      </span>
      <button type="button" autoFocus={hasChanged} onClick={() => choose(null)}>
        Choose another
      </button>
    </div>
  );
}

interface SearchProps {
  path: string;
  autoFocus: boolean;
  onChoose: (id: string) => void;
}

function Search({ onChoose, ...input }: SearchProps): ReactNode {
  const [search, setTyped] = useTypedSearch();
  return (
    <>
      <Input
        {...input}
        ref={(field) => field?.setCustomValidity('Search for the tenant, and press its name.')}
        label="Tenant"
        type="search"
        hint="Search by name or external id, then press the tenant’s name."
        onChange={({ target }) => setTyped(target.value)}
      />
      {search && <TenantMatches search={search} onChoose={onChoose} />}
    </>
  );
}
