export const LOG_LEVELS = ['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export interface StripeSettings {
  secretKey: string;
  /** Unset: overage is reported, but no event is accepted. */
  webhookSecret: string | undefined;
  /** Thin events come from a destination of their own, with its own secret. */
  thinWebhookSecret: string | undefined;
  /** The origin of a test double. */
  apiBase: string | undefined;
  fallbackPlan: string | undefined;
  /** Unset: a `past_due` tenant keeps its plan for as long as Stripe tries to collect. */
  pastDueDays: number | undefined;
  /** Whether Stripe Tax is turned on for what the portal sells. */
  automaticTax: boolean;
}

export interface OutgoingProxySettings {
  /** These URLs may hold credentials. */
  http: string | undefined;
  https: string | undefined;
  /** The entries of `NO_PROXY`. */
  exceptions: string[];
}

export interface MailSettings {
  /** But for `login`, these are nodemailer's options. */
  server: {
    host: string;
    port: number;
    secure: boolean;
    ignoreTLS: boolean;
    requireTLS: boolean;
    tls: { rejectUnauthorized: boolean };
    login: { user: string; pass: string } | undefined;
  };
  from: { name: string; address: string };
}

/** How the operator presents itself to tenants. */
export interface PortalSettings {
  name: string | undefined;
  logoUrl: string | undefined;
  /** A `mailto:` or web address. */
  supportUrl: string | undefined;
  /** The operator's own API, where that is not behind the proxy. */
  apiUrl: string | undefined;
}

/** What a server runs on: checked, with defaults filled in and the embedded database already started. */
export interface Settings {
  host: string;
  port: number;
  databaseUrl: string;
  databasePoolSize: number;
  callLogDays: number;
  adminToken: { plain: string } | { hash: string };
  secretsKey: string | undefined;
  /** Addresses and CIDR ranges. */
  trustedProxies: string[];
  /** Addresses and CIDR ranges; empty admits any address. */
  adminAllowedIps: string[];
  corsOrigins: string[];
  /** Shares per-IP limits between replicas. */
  redisUrl: string | undefined;
  /** Without a trailing slash. */
  publicUrl: string | undefined;
  portal: PortalSettings;
  outgoingProxy: OutgoingProxySettings | undefined;
  stripe: StripeSettings | undefined;
  mail: MailSettings | undefined;
  /** How long the calls in flight get at shutdown. */
  drainSeconds: number;
  /** What proxied calls may hold in memory. Absent: it follows from the container's limit. */
  proxyMemoryMb: number | undefined;
  logLevel: LogLevel;
}
