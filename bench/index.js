import { sections as instructions } from './instructions.js';
import { sections as linux } from './linux.js';
import { sections as packets } from './packets.js';
import { runSections } from './support.js';

await runSections({ ...instructions, ...linux, ...packets });
