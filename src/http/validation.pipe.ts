import type { ArgumentMetadata, PipeTransform, Type } from '@nestjs/common';
import { validateSync, type ValidationError } from 'class-validator';
import { checkStorable, parseJsonBody, type ReceivedBody } from './json-body.js';
import { type FieldError, invalidRequest } from './problem.js';
import { readOnce } from './repeated-bodies.js';
import { droppedFields, toInstance } from './to-instance.js';

const MAX_ERRORS_REPORTED = 20;
const UNKNOWN_FIELD = 'is not a known field';

/** Turns a body or a query string into the class that the controller asks for, or a 400 that names the fields. */
export class ValidationPipe implements PipeTransform {
  transform(value: unknown, { type, metatype }: ArgumentMetadata): unknown {
    if (!metatype) return value;
    if (type === 'body') {
      const body = value as ReceivedBody | undefined;
      return readOnce(metatype, body, () => validate(metatype as Type<object>, parseJsonBody(body)));
    }
    if (type === 'query') {
      checkStorable(value, 'query', 1);
      return validate(metatype as Type<object>, { ...(value as object) });
    }
    return value;
  }
}

export function validate<Shape extends object>(shape: Type<Shape>, plain: object): Shape {
  const instance = toInstance(shape, plain);
  const errors = validateSync(instance, {
    whitelist: true,
    forbidNonWhitelisted: true,
    stopAtFirstError: true,
  });
  if (errors.length > 0) throw invalidRequest(...flatten(errors, '').slice(0, MAX_ERRORS_REPORTED));
  const dropped = droppedFields(plain, instance);
  if (dropped.length > 0) throw unknownFields(dropped);
  return instance;
}

export function unknownFields(names: string[]): Error {
  return invalidRequest(
    ...names.slice(0, MAX_ERRORS_REPORTED).map((field) => ({ field, message: UNKNOWN_FIELD })),
  );
}

function flatten(errors: ValidationError[], parent: string): FieldError[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => {
    const field = parent + property;
    const message = 'whitelistValidation' in constraints ? UNKNOWN_FIELD : Object.values(constraints)[0];
    return message === undefined ? flatten(children, `${field}.`) : [{ field, message }];
  });
}
