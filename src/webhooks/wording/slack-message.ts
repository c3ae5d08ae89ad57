const ZERO_WIDTH_SPACE = '\u200b';
/** Where Slack would find a mention, a channel, an emoji, a URL or a bare domain by itself. */
const FOUND_BY_SLACK = /[@#:](?=\S)|\.(?=\p{L})|(?<=www)\./giu;

/**
 * A sentence that Slack shows as it is. Its three control characters are escaped and its markup is turned off. An
 * incoming webhook may not honour `parse`, so an invisible space also breaks whatever Slack would make a link of.
 */
export function slackMessage(sentence: string): object {
  const text = sentence
    .replace(FOUND_BY_SLACK, `$&${ZERO_WIDTH_SPACE}`)
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
  return { text, mrkdwn: false, parse: 'none', unfurl_links: false, unfurl_media: false };
}
