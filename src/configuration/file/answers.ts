/** What this folder needs of the API's answers. The console runs it in a browser, so it cannot import the DTOs. */

export interface Exported {
  configuration: { upstreams?: Record<string, object>; identity_providers?: Record<string, object> };
  kept_headers?: Record<string, string[]>;
  kept_client_secrets?: string[];
}

export interface Remark {
  field: string;
  message: string;
}

export interface Change {
  action: 'create' | 'update' | 'delete';
  path: string;
  fields: { field: string; before?: string; after?: string }[];
}
