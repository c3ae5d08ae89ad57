import { ENCODE_THE_PASSWORD, type Format } from './setting-formats.js';
import type { MailSettings } from './settings.js';

const OPTIONS = ['requireTLS', 'ignoreTLS', 'tls.rejectUnauthorized'];
const ADDRESS = String.raw`[\w.!#$%&'*+/=?^{|}~-]+@[\p{L}\d.-]+`;
const SENDER = new RegExp(String.raw`^(?:(${ADDRESS})|([^<>\p{Cc}]*)<(${ADDRESS})>)$`, 'u');

/** Its errors never repeat the text, which may hold a password. */
export const smtpUrl: Format<MailSettings['server']> = (text) => {
  const url = URL.parse(text);
  const [user, pass] = [url?.username, url?.password].map(decoded);
  const isWellFormed = url && /^smtps?:$/.test(url.protocol) && url.hostname && url.pathname.length <= 1;
  if (!isWellFormed || /#|\?.*@/.test(text) || user === undefined || pass === undefined || !user !== !pass) {
    throw new Error(
      `must look like smtp://user:password@host:port, smtps://user:password@host:port or smtp://host:port. ${ENCODE_THE_PASSWORD}`,
    );
  }
  if ([...url.searchParams].some(([name, value]) => !OPTIONS.includes(name) || !/^(true|false)$/.test(value)))
    throw new Error(`takes only the options ${OPTIONS.join(', ')}, each true or false.`);
  const option = (name: string, usual: boolean): boolean =>
    (url.searchParams.get(name) ?? String(usual)) === 'true';

  const host = url.hostname.replace(/^\[(.*)\]$/, '$1').toLowerCase();
  const secure = url.protocol === 'smtps:';
  // A relay on the same machine usually has a certificate that nobody signed, and nothing leaves the machine.
  const isLoopback = /^(localhost|127(\.\d+){3}|::1)$/.test(host);
  const ignoreTLS = option('ignoreTLS', isLoopback && !option('requireTLS', false));
  return {
    host,
    port: Number(url.port) || (secure ? 465 : 587),
    secure,
    ignoreTLS,
    requireTLS: option('requireTLS', user !== '' && !ignoreTLS),
    tls: { rejectUnauthorized: option('tls.rejectUnauthorized', true) },
    login: user === '' ? undefined : { user, pass },
  };
};

export const mailSender: Format<MailSettings['from']> = (text) => {
  const [, bare, name = '', address = bare] = SENDER.exec(text) ?? [];
  if (address) return { name: name.trim().replace(/^"(.*)"$/, '$1'), address };
  throw new Error('must be one address, such as alerts@example.com or Acme <alerts@example.com>.');
};

function decoded(part = ''): string | undefined {
  try {
    return decodeURIComponent(part);
  } catch {
    return undefined;
  }
}
