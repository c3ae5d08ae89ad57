import type { Type } from '@nestjs/common';
import { plainToInstance } from 'class-transformer';

/**
 * class-transformer drops names that objects inherit, such as `toString`, without a word, and calls `new` on
 * whatever is named `constructor`. So it is given a copy without those names.
 */
const originals = new WeakMap<object, object>();

export function toInstance<Shape extends object>(shape: Type<Shape>, plain: object): Shape {
  return plainToInstance(shape, hasInheritedNames(plain) ? withoutInheritedNames(plain) : plain);
}

/** For a transformer, which sees the copy: the object as the caller sent it. */
export function originalOf(copy: object): Record<string, unknown> {
  return (originals.get(copy) ?? copy) as Record<string, unknown>;
}

/** The paths of the fields that were sent and that `toInstance` left out. */
export function droppedFields(sent: unknown, kept: unknown, parent = ''): string[] {
  if (sent === kept || !isObject(sent) || !isObject(kept)) return [];
  return Object.entries(sent).flatMap(([name, member]) =>
    isInherited(name) ? [parent + name] : droppedFields(member, kept[name], `${parent}${name}.`),
  );
}

export function hasInheritedNames(value: unknown): boolean {
  return (
    isObject(value) && Object.keys(value).some((name) => isInherited(name) || hasInheritedNames(value[name]))
  );
}

function withoutInheritedNames(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutInheritedNames);
  if (!isObject(value)) return value;
  const copy: Record<string, unknown> = {};
  for (const [name, member] of Object.entries(value)) {
    if (!isInherited(name)) copy[name] = withoutInheritedNames(member);
  }
  originals.set(copy, value);
  return copy;
}

function isInherited(name: string): boolean {
  return name in Object.prototype;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
