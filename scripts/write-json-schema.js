// Writes the scenario's JSON Schema from tsc's output, so that each build ships the one that matches it.
import { writeFileSync } from 'node:fs';
import { SCHEMA_FILE, scenarioJsonSchema } from '../dist/runner/scenario/json-schema.js';

writeFileSync(`dist/${SCHEMA_FILE}`, scenarioJsonSchema());
