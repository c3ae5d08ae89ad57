import { PATH_PREFIX } from '../../shared/addresses.js';

export const pageOfUpstream = (name: string): string => `/upstreams/view?name=${encodeURIComponent(name)}`;
export const formOfUpstream = (name: string): string => `/upstreams/edit?name=${encodeURIComponent(name)}`;
export const proxyUrlOf = (name: string): string => `${location.origin}${PATH_PREFIX}/v1/proxy/${name}`;
