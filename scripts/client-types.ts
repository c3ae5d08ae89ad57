import openapiTS, { astToString, type OpenAPI3 } from 'openapi-typescript';

interface Operation {
  responses: Record<string, { content?: Record<string, unknown> }>;
}

const BANNER = '// Generated from openapi.json by `npm run openapi`. Do not edit.\n\n';
const PROBLEM_TYPE = 'application/problem+json';

/** Every error has one shape, so one `default` answer says as much as a dozen, in a fraction of the lines. */
function foldResponses(operation: Operation): void {
  operation.responses = Object.fromEntries(
    Object.entries(operation.responses).map(([status, { content }]) => [
      content && PROBLEM_TYPE in content ? 'default' : status,
      { content },
    ]),
  );
}

/** The source of the client's types, for the text of an OpenAPI document. */
export async function generateClientTypes(openApiText: string): Promise<string> {
  const document = JSON.parse(openApiText) as { paths: Record<string, Record<string, Operation>> };
  Object.values(document.paths)
    .flatMap((methods) => Object.values(methods))
    .forEach(foldResponses);
  const types = await openapiTS(document as unknown as OpenAPI3, {
    // A field with a default may be left out of a request.
    defaultNonNullable: false,
    emptyObjectsUnknown: true,
  });
  return BANNER + astToString(types);
}
