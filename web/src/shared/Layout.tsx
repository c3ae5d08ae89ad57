import { useMutation } from '@tanstack/react-query';
import { createContext, type ReactNode, use, useEffect, useRef, useState } from 'react';
import { NavLink, useLocation, useNavigationType } from 'react-router';
import type { Schemas } from './api.js';
import { Failure } from './Loaded.js';
import logo from './logo.svg';
import { forgetSession } from './use-session.js';
import { isAnyFormEdited } from './forms/edited-forms.js';
import { LeaveDialog } from './forms/LeaveQuestion.js';

const TALLYGATE: { name: string; logo: string | null } = { name: 'Tallygate', logo };

/** Whose pages these are. The portal is the operator's. */
export const Brand = createContext(TALLYGATE);

export function brandOf(site: Schemas['PortalSite'] | undefined): typeof TALLYGATE {
  return { name: site?.name ?? TALLYGATE.name, logo: site?.logo_url ?? (site?.name ? null : TALLYGATE.logo) };
}

interface ShellProps {
  name: string;
  links?: { to: string; label: string }[];
  account?: { name: string; signOut: () => Promise<unknown> };
  children: ReactNode;
}

export function Shell({ name, links = [], account, children }: ShellProps): ReactNode {
  const brand = use(Brand);
  const signOut = useMutation({ mutationFn: async () => account?.signOut(), onSuccess: forgetSession });
  const [isAsking, setAsking] = useState(false);
  const main = useRef<HTMLElement>(null);
  const { pathname } = useLocation();
  const followedLink = (useNavigationType() as string) === 'PUSH';
  // A new page starts at its top, for the eye and for the keyboard.
  useEffect(() => {
    if (!followedLink) return;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [pathname, followedLink]);
  return (
    <>
      <header className="top-bar">
        <a className="skip-link" href="#content">
          Skip to content
        </a>
        <span className="brand">
          {brand.logo && <img src={brand.logo} alt="" height="24" />}
          {brand.name} <span className="muted">{name}</span>
        </span>
        {links.length > 0 && (
          <nav aria-label="Main">
            {links.map(({ to, label }) => (
              <NavLink key={to} to={to} end={to === '/'}>
                {label}
              </NavLink>
            ))}
          </nav>
        )}
        {account && (
          <span className="account">
            <span className="muted" title={account.name}>
              {account.name}
            </span>
            <button type="button" onClick={() => (isAnyFormEdited() ? setAsking(true) : signOut.mutate())}>
              Sign out
            </button>
          </span>
        )}
      </header>
      <main ref={main} id="content" tabIndex={-1}>
        <Failure error={signOut.error} />
        {children}
        {isAsking && (
          <LeaveDialog
            onStay={() => setAsking(false)}
            onLeave={() => {
              setAsking(false);
              signOut.mutate();
            }}
          />
        )}
      </main>
    </>
  );
}

interface SectionProps {
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, actions, children }: SectionProps): ReactNode {
  return (
    <>
      <title>{`${title} · ${use(Brand).name}`}</title>
      <div className="heading">
        <h1>{title}</h1>
        {actions && <div className="actions">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Card({ title, actions, children }: SectionProps): ReactNode {
  return (
    <section className="card">
      <div className="heading">
        <h2>{title}</h2>
        {actions && <div className="actions">{actions}</div>}
      </div>
      {children}
    </section>
  );
}
