import { writeFileSync } from 'node:fs';
import { REFERENCE_FILE, referencePage } from './page.js';

writeFileSync(REFERENCE_FILE, await referencePage());
