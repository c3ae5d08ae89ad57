import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';

const PASSWORD = 'hush/p@ss';

/**
 * A real SMTP server on loopback. Call it before `useCluster`, whose settings need its port. It answers an address in
 * `refusals` with that code, and with `null` never.
 */
export function useMailServer() {
  const mailbox = {
    env: undefined,
    mails: [],
    refusals: new Map(),
    asked: [],
    to: (address) => mailbox.mails.filter(({ recipients }) => recipients.includes(address)),
  };
  const server = new SMTPServer({
    allowInsecureAuth: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth: ({ username, password }, _, done) =>
      password === PASSWORD ? done(null, { user: username }) : done(new Error(`${password} is wrong`)),
    onRcptTo({ address }, _, done) {
      mailbox.asked.push(address);
      const responseCode = mailbox.refusals.get(address);
      if (responseCode === undefined) done();
      else if (responseCode) done(Object.assign(new Error(`No mail for ${address}`), { responseCode }));
    },
    async onData(stream, { envelope }, done) {
      const mail = await PostalMime.parse(await buffer(stream));
      mailbox.mails.push({ ...mail, recipients: envelope.rcptTo.map(({ address }) => address) });
      done();
    },
  }).on('error', () => undefined);

  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    mailbox.env = {
      SMTP_URL: `smtp://tally:${encodeURIComponent(PASSWORD)}@127.0.0.1:${server.server.address().port}`,
      MAIL_FROM: '"Maps, Inc." <alerts@maps.example>',
    };
  });
  afterAll(() => new Promise((resolve) => server.close(resolve)));
  return mailbox;
}
