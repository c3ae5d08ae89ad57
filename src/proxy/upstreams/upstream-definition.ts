export const METERINGS = ['requests', 'openai', 'anthropic', 'gemini'] as const;
export type Metering = (typeof METERINGS)[number];

export interface AllowedRoute {
  path_prefix: string;
  method?: string;
  plans?: string[];
  entitlement?: string;
}

export interface AllowedModel {
  name: string;
  upstream_model?: string;
  plans?: string[];
}

/** US dollars per million tokens. */
export interface StatedPrice {
  input: number;
  output: number;
  cache_read?: number;
  cache_write?: number;
}

/** The fields that release 1 does not know. Each is absent unless it was given. */
export interface Restrictions {
  routes?: AllowedRoute[];
  models?: AllowedModel[];
  max_output_tokens?: number;
  prices?: Record<string, StatedPrice>;
  markup_percent?: number;
}

export interface UpstreamDefinition extends Restrictions {
  base_url: string;
  header_names: string[];
  metering: Metering;
  plans: string[] | null;
  timeout_seconds: number;
  fallback: { upstream: string; model?: string } | null;
}

/** An upstream as other modules see it: without its credentials. */
export interface StoredUpstream {
  name: string;
  seq: number;
  definition: UpstreamDefinition;
}

export interface UpstreamRecord extends StoredUpstream {
  sealed_headers: string | null;
  created_at: Date;
  updated_at: Date;
}

/** Without a trailing slash. */
export function basePathOf({ base_url }: UpstreamDefinition): string {
  return new URL(base_url).pathname.replace(/\/+$/, '');
}
