// The fabric's init container under Kubernetes. It puts together the files that came in several ConfigMaps.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { joinParts } from '../parts.js';

const [from, to] = process.argv.slice(2);
// Kubernetes keeps folders of its own in a volume, under names that start with two dots.
const names = readdirSync(from).filter((name) => !name.startsWith('..'));
const parts = new Map(names.map((name) => [name, readFileSync(join(from, name))]));
for (const [name, contents] of joinParts(parts)) writeFileSync(join(to, name), contents);
