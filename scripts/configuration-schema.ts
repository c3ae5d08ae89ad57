import type { OpenAPIObject } from '@nestjs/swagger';

interface Schema {
  [keyword: string]: unknown;
  $ref?: string;
  properties?: Record<string, Schema>;
  items?: Schema;
  additionalProperties?: Schema | boolean;
  allOf?: Schema[];
  oneOf?: Schema[];
  anyOf?: Schema[];
}

const WITH_REFERENCE = { type: 'string', pattern: '\\$\\{[A-Za-z_]\\w*\\}' };
const NOT_CARRIED_OVER = ['nullable', 'example', 'format', 'description'];

/** The JSON Schema of the file that `tallygate apply` reads, from the API's `ConfigurationDocument`. */
export function generateConfigurationSchema(document: OpenAPIObject): string {
  const components = document.components?.schemas as Record<string, Schema>;
  const definitions: Record<string, Schema> = {};

  const convert = (source: Schema): Schema => {
    const schema: Schema = Object.fromEntries(
      Object.entries(source).filter(([keyword]) => !NOT_CARRIED_OVER.includes(keyword)),
    );
    if (source.$ref) {
      const name = source.$ref.replace('#/components/schemas/', '');
      definitions[name] ??= convert(components[name] ?? {});
      schema.$ref = `#/definitions/${name}`;
    }
    if (source.properties) {
      const properties = Object.entries(source.properties);
      schema.properties = Object.fromEntries(properties.map(([name, property]) => [name, convert(property)]));
      // The server refuses a field that it does not know.
      schema.additionalProperties = false;
    }
    if (typeof source.additionalProperties === 'object')
      schema.additionalProperties = convert(source.additionalProperties);
    if (source.items) schema.items = convert(source.items);
    for (const keyword of ['allOf', 'oneOf', 'anyOf'] as const)
      schema[keyword] = source[keyword]?.map(convert);

    const alternatives = [
      ...(source.nullable ? [{ type: 'null' }] : []),
      ...(source.type === 'string' && (source.pattern ?? source.enum) ? [WITH_REFERENCE] : []),
    ];
    return {
      description: source.description,
      ...(alternatives.length > 0 ? { anyOf: [schema, ...alternatives] } : schema),
    };
  };

  const root = convert(components.ConfigurationDocument ?? {});
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Tallygate configuration',
    ...root,
    properties: { $schema: { type: 'string' }, ...root.properties },
    definitions,
  };
  return `${JSON.stringify(schema, null, 2)}\n`;
}
