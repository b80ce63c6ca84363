// The scenario's schema as editors read it. It knows keys and simple ranges; `riolab check` knows the rest.
import * as z from 'zod';
import { DESCRIPTIONS, type Descriptions } from './descriptions.js';
import { JSON_HINTS, type JsonSchema } from './fields.js';
import { SCENARIO_SCHEMA } from './schema.js';

export const SCHEMA_FILE = 'scenario.schema.json';

function convert(schema: z.core.$ZodType): JsonSchema {
  const json = z.toJSONSchema(schema as z.ZodType, {
    target: 'draft-7',
    io: 'input',
    override: ({ zodSchema, jsonSchema }) => Object.assign(jsonSchema, JSON_HINTS.get(zodSchema)?.(convert)),
  });
  delete json.$schema;
  return { ...json };
}

/** The keys of each mapping that a value may be, or may hold as the entries of a list or a section. */
function keysWithin(schema: JsonSchema): Record<string, JsonSchema>[] {
  if (schema.properties) return [schema.properties as Record<string, JsonSchema>];
  const inner = [schema.anyOf, schema.oneOf, schema.items, schema.additionalProperties].flat();
  return inner.filter((it) => typeof it === 'object').flatMap(keysWithin);
}

/** Choices are drawn before zod sees a fault. A range is text, which every number's field takes already. */
function allowChoices(faults: JsonSchema): void {
  for (const keys of keysWithin(faults)) {
    for (const [key, one] of Object.entries(keys))
      keys[key] = { anyOf: [one, { type: 'array', minItems: 1, items: one }] };
  }
}

function describe(schema: JsonSchema, descriptions: Descriptions): void {
  for (const [key, value] of keysWithin(schema).flatMap((keys) => Object.entries(keys))) {
    const entry = descriptions[key];
    const [description, inner] = Array.isArray(entry) ? entry : [entry, {}];
    value.description = description;
    describe(value, inner);
  }
}

export function scenarioJsonSchema(): string {
  // Through text, so that keys which share a field do not share a description.
  const schema = JSON.parse(JSON.stringify(convert(SCENARIO_SCHEMA))) as JsonSchema;
  allowChoices(keysWithin(schema)[0].faults);
  describe(schema, DESCRIPTIONS);
  const head = { $schema: 'http://json-schema.org/draft-07/schema#', title: 'riolab scenario' };
  return `${JSON.stringify({ ...head, ...schema }, null, 2)}\n`;
}
