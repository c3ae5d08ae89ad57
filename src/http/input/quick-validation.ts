import type { Type } from '@nestjs/common';
import { getMetadataStorage, type MetadataStorage, ValidationTypes } from 'class-validator';
import { hasInheritedNames } from './to-instance.js';

type Metadata = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];
type Check = (instance: object, value: unknown) => boolean;

interface FieldChecks {
  /** The rules count only if all of these hold. */
  conditions: Check[];
  rules: Check[];
}

const fieldsByShape = new Map<object, Map<string, FieldChecks>>();

/**
 * For a body on the spending path, where class-validator's search for a class's rules would cost more than deciding the
 * call. They are looked up once, here. The class must have no nested class, and no transformer that changes a value.
 */
export function QuicklyValidated(): ClassDecorator {
  return (shape) => {
    const storage = getMetadataStorage();
    const all = storage.getTargetValidationMetadatas(shape, '', false, false);
    const fields = Object.entries(storage.groupByPropertyName(all));
    fieldsByShape.set(
      shape,
      new Map(fields.map(([name, metadata]) => [name, checksOf(shape.name, metadata)])),
    );
  };
}

/** The instance, if it is plainly valid. All else is left to class-validator, so every error is its own. */
export function acceptQuickly<Shape extends object>(shape: Type<Shape>, plain: object): Shape | undefined {
  const fields = fieldsByShape.get(shape);
  if (!fields || hasInheritedNames(plain)) return undefined;
  for (const name in plain) if (!fields.has(name)) return undefined;
  const instance = Object.assign(new shape(), plain);
  for (const [name, { conditions, rules }] of fields) {
    const value: unknown = Reflect.get(instance, name);
    const passes = (check: Check): boolean => check(instance, value);
    if (conditions.every(passes) && !rules.every(passes)) return undefined;
  }
  return instance;
}

function checksOf(targetName: string, field: Metadata[]): FieldChecks {
  const checks: FieldChecks = { conditions: [], rules: [] };
  for (const { type, each, constraints, constraintCls, propertyName: property } of field) {
    if (type === ValidationTypes.CONDITIONAL_VALIDATION) {
      checks.conditions.push(constraints[0] as Check);
    } else if (type === ValidationTypes.CUSTOM_VALIDATION && !each) {
      for (const { instance: rule } of getMetadataStorage().getTargetValidatorConstraints(constraintCls)) {
        checks.rules.push(
          (object, value) =>
            rule.validate(value, { targetName, property, object, value, constraints }) === true,
        );
      }
    } else {
      throw new Error(`${targetName}.${property} needs ${type}, so its class cannot be QuicklyValidated`);
    }
  }
  return checks;
}
