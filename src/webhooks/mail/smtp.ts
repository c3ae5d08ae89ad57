import MailComposer from 'nodemailer/lib/mail-composer';
import { encodeWord } from 'nodemailer/lib/mime-funcs';
import SMTPConnection from 'nodemailer/lib/smtp-connection';
import type { MailSettings } from '../../settings/settings.js';

export interface Message {
  /** The same in every attempt, so that a mail program can drop a repeat. */
  id: string;
  to: string;
  date: Date;
  subject: string;
  text: string;
}

const ENCODED_WORD_LENGTH = 52;

/** Sends one mail on a connection of its own. A nodemailer transport could not be stopped by `signal`. */
export async function sendMail(
  { server: { login, ...server }, from }: MailSettings,
  { id, to, date, subject, text }: Message,
  signal: AbortSignal,
): Promise<void> {
  const message = new MailComposer({
    messageId: `<${id}@${from.address.replace(/^.*@/, '')}>`,
    from,
    // As text, it would be parsed as a list.
    to: { name: '', address: to },
    date,
    headers: {
      Subject: { prepared: true, foldLines: true, value: asHeaderText(subject) },
      'Auto-Submitted': 'auto-generated',
    },
    text,
  }).compile();
  const content = await message.build();
  signal.throwIfAborted();

  const connection = new SMTPConnection({ ...server, socketCloseTimeout: 0 });
  const broken = new Promise<never>((_, reject) => {
    connection.on('error', reject);
    connection.once('end', () => {
      reject(Object.assign(new Error('The connection has ended.'), { code: 'ECONNECTION' }));
    });
    signal.addEventListener('abort', () => {
      reject(new Error('The attempt was stopped.'));
    });
  });
  const step = (start: (done: (error?: Error | null) => void) => void): Promise<void> =>
    Promise.race([
      broken,
      new Promise<void>((resolve, reject) => {
        start((error) => {
          if (error) reject(error);
          else resolve();
        });
      }),
    ]);
  try {
    await step((done) => {
      connection.connect(done);
    });
    if (login) {
      await step((done) => {
        connection.login({ ...login }, done);
      });
    }
    await step((done) => {
      connection.send(message.getEnvelope(), content, done);
    });
    connection.quit();
  } finally {
    connection.close();
  }
}

/** A name may look like an encoded word, which a mail program would decode into other text. */
function asHeaderText(text: string): string {
  return /[^ -~]|=\?/.test(text) ? encodeWord(text, 'B', ENCODED_WORD_LENGTH) : text;
}
