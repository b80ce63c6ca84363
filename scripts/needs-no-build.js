// Exits with 0 if npm's `prepare` can skip the build. In a checkout, npm 10 prepares the package for every `npx riolab`.
import { existsSync } from 'node:fs';

process.exitCode = process.env.npm_command === 'exec' && existsSync('dist/cli/main.js') ? 0 : 1;
