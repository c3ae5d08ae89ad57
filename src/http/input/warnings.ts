import { ApiProperty } from '@nestjs/swagger';

/** Input that was accepted, but cannot do what it seems to, or that removed a limit or a protection. */
export class Warning {
  @ApiProperty({ example: 'overage.0.meter', description: 'The path of the field in the request.' })
  field!: string;
  @ApiProperty({ description: 'What will happen instead, and the cure.' }) message!: string;
}

export function WarningsField(): PropertyDecorator {
  return ApiProperty({
    type: [Warning],
    required: false,
    description:
      'Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to.',
  });
}

/** Ends a `PUT`'s warning of something that it removed, which its caller may only have left out. */
export const USE_PATCH = 'A PUT replaces everything. To change only the fields that you name, use PATCH.';

export function withAdvice(warnings: Warning[], advice: string | undefined): Warning[] {
  return advice
    ? warnings.map(({ field, message }) => ({ field, message: `${message} ${advice}` }))
    : warnings;
}

/** Call it last: warnings belong to the answer, not to the audit trail or to events. */
export function withWarnings<Answer extends { warnings?: Warning[] }>(
  answer: Answer,
  warnings: Warning[],
): Answer {
  return warnings.length > 0 ? { ...answer, warnings } : answer;
}

export function mailWarnings(
  { alert_emails }: { alert_emails?: string[] | null },
  hasMailServer: boolean,
): Warning[] {
  if (hasMailServer || !alert_emails?.length) return [];
  const message = 'No mail is sent until the server is given SMTP_URL and MAIL_FROM.';
  return [{ field: 'alert_emails', message }];
}
