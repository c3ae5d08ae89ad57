import type { Scalar } from 'yaml';
import { PRICE_PATTERN } from '../../limits/pricing.js';
import { startsWithTypographicQuote } from '../../settings/edited-text.js';

const IF_TEXT = 'If it is meant as text, put it in quotes.';
/** Only here are decimals usual, so `2.500` is two and a half. */
const PRICE_FIELDS = ['prices', 'surcharges', 'tool_prices', 'markup_percent'];
/** The members of a plan's `pricing` that are text, so that they keep every digit. */
const PRICES_AS_TEXT = ['fee', 'minimum', 'unit_price', 'flat', 'price'];
/** As many as every JavaScript number keeps. */
const MAX_EXACT_DIGITS = 15;

const YES_OR_NO = /^(y|n|yes|no|on|off|true|false)[,;.]?$/i;
const NUMBER_AS_TEXT = /^[-+\u2212]?\d[\d,_'’\s]*(\.\d{3}(?=[.,]))*(\.\d+|,\d+)?\s?([km]|bn)?[,;]?$/i;
const INVISIBLE_EDGE = /^[\s\p{Cf}]|[\s\p{Cf}]$/u;
/** A number or a single word after a #, as in `Team #1`. Several words are a comment. */
const CUT_OFF = /^[ \t]+#(\d|[^\s#]+[ \t]*(\n|$))/;
/** 100.0 or 1e6, as programs and people write a whole number. */
const WHOLE_NUMBER = /^(0|[1-9]\d*)(\.0|(\.\d+)?e\+?\d+)$/i;
const SHELL_VARIABLE = /(^|\s)(\$[A-Z_][A-Z\d_]*|%[A-Z_][A-Z\d_]*%)$/;

/**
 * What is probably not meant in a value without quotes, and the fix. `names` lead to it from the top of the file, and `following` is the text after
 * it. Text is not repeated, since it may be a secret.
 */
export function slipIn(
  { value, source = '' }: Scalar,
  names: string[],
  following: string,
): string | undefined {
  const [section, , field = ''] = names;
  const isEntitlement = section === 'plans' && field === 'entitlements';
  const isProvider = section === 'identity_providers';
  const isSecret =
    (section === 'upstreams' && field === 'headers') || (isProvider && field === 'client_secret');
  if (typeof value === 'number' && isSecret)
    return slipInNumber(value, source, false) && 'This value is read as a number. Put it in quotes.';
  const isPriceText =
    section === 'plans' && field === 'pricing' && PRICES_AS_TEXT.includes(names.at(-1) ?? '');
  if (typeof value === 'number' && isPriceText) return priceAsNumber(source);
  if (typeof value === 'number')
    return PRICE_FIELDS.includes(field)
      ? slipInPrice(value, source)
      : slipInNumber(value, source, isEntitlement);
  if (typeof value !== 'string') return undefined;

  if ((isEntitlement || isSecret || isProvider || names.at(-1) === 'feature') && CUT_OFF.test(following))
    return 'A # starts a comment, so this value ends before it. Put the value in quotes, or a space after the #.';
  if ((isSecret || isProvider || section === 'routers') && SHELL_VARIABLE.test(value))
    return `This would be sent as it is written. To use a variable, write \${NAME}. ${IF_TEXT}`;
  // Every other field has one type, so the server refuses text in the place of a number or of true and false.
  return slipInText(value) ?? (isEntitlement ? slipInEntitlement(value) : undefined);
}

/** Text that `apply` could take for a slip, unless it is quoted. */
export function looksLikeSlip(text: string): boolean {
  return SHELL_VARIABLE.test(text) || (slipInText(text) ?? slipInEntitlement(text)) !== undefined;
}

function slipInText(text: string): string | undefined {
  if (startsWithTypographicQuote(text)) return 'This line has typographic quotes. Use straight ones.';
  if (INVISIBLE_EDGE.test(text))
    return 'This value starts or ends with a no-break space or another invisible character. Remove it.';
  // Some letters, as of Bengali, are typed whole and yet normalised into two. Those are no slip.
  if (text.normalize().length < text.length)
    return 'An accent here is stored apart from its letter, so this differs from the same name typed elsewhere. Type it again.';
  return undefined;
}

function slipInEntitlement(text: string): string | undefined {
  if (YES_OR_NO.test(text))
    return `${text} is read as text, and any text grants the entitlement. Write true or false. ${IF_TEXT}`;
  if (NUMBER_AS_TEXT.test(text))
    return `${text} is read as text, not as a number. Write a number with digits only, such as 10000. ${IF_TEXT}`;
  return undefined;
}

function slipInNumber(value: number, source: string, mayBeText: boolean): string | undefined {
  if (!Number.isFinite(value)) return 'This number is not finite. For no limit, write null.';
  if (source === String(value) || (!mayBeText && Number.isSafeInteger(value) && WHOLE_NUMBER.test(source)))
    return undefined;
  const cure = /^[1-9]\d{0,2}\.\d{3}$/.test(source)
    ? `Write ${source.replace('.', '')} without a separator, or ${value}.`
    : `Write ${value} if you mean that.`;
  return `${source} is read as ${value}. ${cure} ${IF_TEXT}`;
}

function priceAsNumber(source: string): string {
  const cure = PRICE_PATTERN.test(source)
    ? `Write "${source}", in quotes.`
    : 'Write it in quotes, such as "0.25".';
  return `${source} is read as a number, but a price is text. ${cure}`;
}

function slipInPrice(value: number, source: string): string | undefined {
  const decimal = /^(?!0\d)(\d*)\.?(\d*)(e[-+]?\d+)?$/i.exec(source);
  const digits = `${decimal?.[1] ?? ''}${decimal?.[2] ?? ''}`.replace(/^0+|0+$/g, '');
  const isExact = decimal && digits.length <= MAX_EXACT_DIGITS && Number.isFinite(value);
  return isExact ? undefined : slipInNumber(value, source, false);
}
